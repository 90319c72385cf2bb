// Transfers between two accounts, beside plain calls and beside each other.

export const labels = { soloist_transfers: "Transfers", soloist_lone_transfers: "Transfers, one at a time" };

export const rows = [
  {
    id: "transfer-1",
    title: "a transfer in memory, one at a time",
    probe: "calls",
    settings: { work: "number", inFlight: 1 },
    contestants: ["soloist_transfers", "soloist"],
    targets: [{ figure: "rate", against: "soloist", atLeast: 0.1 }],
    stretch: 4,
  },
  {
    id: "transfer-100",
    title: "stored transfers between separate pairs, 100 in flight",
    probe: "calls",
    settings: { work: "number", inFlight: 100, stored: true },
    contestants: ["soloist_transfers", "soloist_lone_transfers"],
    targets: [{ figure: "rate", against: "soloist_lone_transfers", atLeast: 5 }],
    stretch: 6,
    needsSqlite: true,
  },
];
