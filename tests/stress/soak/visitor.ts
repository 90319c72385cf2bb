// A short-lived caller. It either ends by itself, or leaves a call parked and asks to be terminated.

import { parentPort, workerData } from "node:worker_threads";
import { tallies } from "./actors.ts";
import { makeCalls } from "./traffic.ts";

const { calls, stays } = workerData;
const parked = stays && tallies[0].park();
await makeCalls(calls, "x".repeat(1000));
if (parked) {
  parentPort!.postMessage("done");
  // On Deno a terminated worker may run on for long enough to see the call fail. It is not awaited, because Deno leaks
  // a worker's modules if it is terminated in a top-level await.
  Promise.allSettled([parked]);
}
