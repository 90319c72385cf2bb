// Calls from one loop, and what actors cost when idle, many or stored.

import { npmConfig } from "../../tools/project.js";
import { redis } from "../driver/programs.js";

export const labels = {
  soloist: "Soloist",
  soloist_async: "Soloist, async",
  soloist_timeout: "Soloist, timeout",
  soloist_signal: "Soloist, signal",
  soloist_stored: "Soloist",
  comlink: "Comlink",
  piscina: "Piscina",
  post_message: "postMessage",
  redis: "Redis",
  ring: "bare ring",
  sqlite: "bare node:sqlite",
  atomics: "bare Atomics",
  bare_worker: "bare worker",
};

export const units = {
  rate: "calls/s",
  cost: "ns",
  start: "ms",
  cpu: "% of a core",
  late: "ms at p99",
  memberHeap: "heap bytes each",
  memberRss: "resident bytes each",
  memberTime: "µs each",
  timeScaling: "× the time each at a tenth",
  heapScaling: "× the heap each at a tenth",
  heapKept: "heap bytes left by each",
  peakScaling: "× the heap at a fifth",
  peakHeap: "MiB of heap at most",
  rssGrowth: "MiB more resident",
};

export const packages = {
  comlink: ["comlink", "4.4.2"],
  piscina: ["piscina", npmConfig.devDependencies.piscina],
  birpc: ["birpc", "4.2.0"],
  redis: ["ioredis", "6.2.0"],
};

export const programs = { redis };

const PEERS = ["comlink", "piscina", "birpc", "post_message", "redis"];

function faster(atLeast, against) {
  return { figure: "rate", against, atLeast };
}

function calls(id, title, settings, contestants, targets) {
  const { inFlight } = settings;
  const pace = inFlight === 1 ? "one at a time" : `${inFlight.toLocaleString("en")} in flight`;
  return { id: `${id}-${inFlight}`, title: `${title}, ${pace}`, probe: "calls", settings, contestants, targets };
}

function headline(work, inFlight, timesComlink) {
  const contestants = ["soloist", ...PEERS, ...(work === "number" ? ["ring"] : [])];
  const targets = [faster(timesComlink, "comlink"), ...PEERS.slice(1).map((peer) => faster(1, peer))];
  return { ...calls(work, work, { work, inFlight }, contestants, targets), charted: true };
}

function againstPostMessage(id, title, settings, times) {
  return calls(id, title, settings, ["soloist", "post_message"], [faster(times, "post_message")]);
}

function asyncHandler(inFlight) {
  const settings = { work: "number", inFlight };
  return calls("async", "async handler", settings, ["soloist_async", "soloist"], [faster(0.5, "soloist")]);
}

function limited(limit, inFlight) {
  const settings = { work: "number", inFlight };
  return calls(limit, `with a ${limit}`, settings, [`soloist_${limit}`, "soloist"], [faster(0.7, "soloist")]);
}

function stored(title, inFlight, keys, times) {
  const settings = { work: "number", inFlight, keys };
  const row = calls("store", title, settings, ["soloist_stored", "sqlite"], [faster(times, "sqlite")]);
  return { ...row, stretch: 2, needsSqlite: true };
}

function operation(id, title, against, atMost) {
  const targets = [{ figure: "cost", against, atMost }];
  return { id, title, probe: "operation", settings: { operation: id }, contestants: ["soloist", against], targets };
}

function quiet(id, title, perSecond, below) {
  const [contestants, targets] = [["soloist", "post_message"], [{ figure: "cpu", below }]];
  return { id, title, probe: "quiet", settings: { perSecond }, contestants, targets, stretch: 10, maxRounds: 2 };
}

function timers(inFlight) {
  const row = calls("timers", "timer delay", { work: "number", inFlight }, ["soloist"], [{ figure: "late", below: 5 }]);
  return { ...row, probe: "timers", stretch: 4, maxRounds: 3 };
}

export const rows = [
  headline("number", 1, 20),
  headline("number", 1000, 25),
  headline("object", 1, 10),
  headline("object", 1000, 10),
  limited("timeout", 1),
  limited("timeout", 1000),
  limited("signal", 1),
  limited("signal", 1000),
  asyncHandler(1),
  asyncHandler(1000),
  againstPostMessage("callers", "4 calling threads", { work: "number", inFlight: 1, callers: 4 }, 1),
  againstPostMessage("callers", "4 calling threads", { work: "number", inFlight: 1000, callers: 4 }, 5),
  againstPostMessage("busy", "every core busy", { work: "number", inFlight: 1, busy: true }, 1),
  againstPostMessage("busy", "every core busy", { work: "number", inFlight: 1000, busy: true }, 5),
  againstPostMessage("bytes", "1 MiB of bytes", { work: "bytes", inFlight: 1 }, 1.2),
  againstPostMessage("text", "1 MiB of text", { work: "text", inFlight: 1 }, 1.2),
  againstPostMessage("array", "10,000 objects", { work: "array", inFlight: 1 }, 1),
  operation("view", "view.current, unchanged", "atomics", 2),
  operation("counter", "counter.add", "atomics", 1.5),
  {
    id: "start",
    title: "import to first reply",
    probe: "start",
    contestants: ["soloist", "bare_worker"],
    targets: [{ figure: "start", against: "bare_worker", atMost: 2.5 }],
    fresh: true,
  },
  quiet("idle", "idle", 0, 1),
  quiet("trickle", "100 calls a second", 100, 3),
  timers(1),
  timers(1000),
  {
    id: "members",
    title: "1,000,000 members",
    probe: "members",
    settings: { members: 1_000_000 },
    contestants: ["soloist"],
    targets: [
      { figure: "memberHeap", below: 600 },
      { figure: "timeScaling", atMost: 1.5 },
      { figure: "heapScaling", atMost: 1.5 },
    ],
    maxRounds: 1,
    exposeGc: true,
    timeLimit: 120_000,
  },
  stored("stored", 1, 1, 0.7),
  stored("stored under 100 keys", 1000, 100, 10),
  {
    id: "walk",
    title: "100,000 stored members",
    probe: "walk",
    settings: { members: 100_000 },
    contestants: ["soloist_stored"],
    targets: [{ figure: "heapKept", below: 16 }, { figure: "peakScaling", atMost: 1.5 }],
    maxRounds: 1,
    exposeGc: true,
    timeLimit: 120_000,
    needsSqlite: true,
  },
];
