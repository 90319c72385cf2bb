// How contestants, figures and numbers are written.

const CONTESTANTS = {
  soloist: "Soloist",
  soloist_async: "Soloist, async",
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

export const UNITS = {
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

export function labelOf(contestant) {
  return CONTESTANTS[contestant] ?? contestant;
}

export function rounded(value) {
  return value.toLocaleString("en", { maximumSignificantDigits: 3 });
}
