// Readings of the process itself.

import process from "node:process";

/** The percentage of one core that all the threads use while `task` runs. */
export async function cpuShareDuring(task) {
  const before = process.cpuUsage();
  const began = performance.now();
  await task();
  const { user, system } = process.cpuUsage(before);
  return (user + system) / 10 / (performance.now() - began);
}

/** The bytes that this thread's live objects hold, buffers included. */
export function liveBytes() {
  // The second collection waits for the first to finish freeing buffers.
  globalThis.gc();
  globalThis.gc();
  const { heapUsed, external } = process.memoryUsage();
  return heapUsed + external;
}
