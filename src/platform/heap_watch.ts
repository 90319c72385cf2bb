// Checks that a thread's heap limit is the one asked for, and that reaching the limit ends the thread.
import process from "node:process";
import { resourceLimits } from "node:worker_threads";
import { warnOnce } from "../base/warnings.ts";
import { every } from "./clock.ts";
import { isDeno } from "./runtime.ts";
import { usesWebWorkers } from "./web_worker.ts";

const PERIOD_MS = 250;
/** V8 rounds the sizes of its spaces. */
const ROUNDING_MB = 8;

/**
 * For a thread that was started with `maxHeapMb`: warns if that is not its limit.
 *
 * On Deno it also calls `onExhausted` if the thread has reached its limit and survived. Deno interrupts the running
 * code and raises the limit, but does not always end the thread if the interrupted code was a microtask. The queued
 * microtasks have been discarded by then, so the turns that they belonged to would never end.
 */
export function watchHeap(onExhausted: () => void): void {
  const { maxOldGenerationSizeMb: wantedMb, maxYoungGenerationSizeMb: youngMb = 0 } = resourceLimits;
  if (usesWebWorkers() || !wantedMb) {
    return warnOnce(
      "maxHeapMb",
      "maxHeapMb has no effect, because the runtime cannot limit a thread's heap here, " +
        "as Deno cannot in a node:cluster worker. Leave it out, and limit the whole process instead",
    );
  }
  // Loaded here because it is slow to load, and most programs set no limit.
  const v8 = process.getBuiltinModule("node:v8");
  const limit = v8.getHeapStatistics().heap_size_limit, actualMb = Math.round(limit / 2 ** 20 - youngMb);
  // Compare the limit itself, because the flags that override it have too many spellings and sources to check.
  if (Math.abs(actualMb - wantedMb) > ROUNDING_MB) {
    warnOnce(
      "maxHeapMb",
      `maxHeapMb is ${wantedMb}, but an actor thread's limit is ${actualMb} MiB. V8 lets --max-old-space-size, ` +
        "--max-heap-size and --max-semi-space-size override the limit of every thread. Remove the flag from " +
        (isDeno ? "--v8-flags or DENO_V8_FLAGS" : "the command line or NODE_OPTIONS"),
    );
  }
  if (isDeno) every(PERIOD_MS, () => v8.getHeapStatistics().heap_size_limit > limit && onExhausted(), true);
}
