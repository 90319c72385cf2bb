// Timers of stored members, listing the members, and what it costs a commit to check its file.

export const labels = { soloist_timers: "Soloist" };

export const units = {
  watchTime: "ms to start watching",
  watchHeap: "MiB of heap",
  watchRss: "MiB more resident",
  listRate: "keys listed/s",
  listHeap: "MiB of heap while listing",
  fireRate: "timers/s",
  fireHeap: "MiB of heap while firing",
  slowestCall: "ms for the slowest call",
  checkShare: "% of a stored call",
};

const stored = { contestants: ["soloist_timers"], needsSqlite: true, maxRounds: 1 };
const large = { ...stored, exposeGc: true, timeLimit: 120_000 };

export const rows = [
  {
    ...large,
    id: "due-far",
    title: "a million stored members with timers far ahead",
    probe: "far_timers",
    settings: { members: 1_000_000 },
    targets: [
      { figure: "watchTime", below: 100 },
      { figure: "watchHeap", below: 10 },
      { figure: "watchRss", below: 10 },
      { figure: "cpu", below: 1 },
      { figure: "listHeap", below: 10 },
    ],
  },
  {
    ...large,
    id: "due-overdue",
    title: "100,000 timers that are overdue at a start",
    probe: "overdue_timers",
    settings: { members: 100_000 },
    targets: [{ figure: "slowestCall", below: 100 }, { figure: "fireHeap", below: 10 }],
  },
  {
    ...stored,
    id: "due-late",
    title: "how late the timer of an unloaded member is",
    probe: "late_timers",
    settings: { members: 200 },
    targets: [{ figure: "late", below: 10 }],
  },
  {
    ...stored,
    id: "store-check",
    title: "checking that the file is still the store",
    probe: "file_check",
    targets: [{ figure: "checkShare", below: 5 }],
    stretch: 3,
    maxRounds: 3,
  },
];
