import process from "node:process";
import { every } from "./clock.ts";
import { isDeno } from "./runtime.ts";

const PERIOD_MS = 250;

/**
 * Deno: calls `onExhausted` if the thread has reached its heap limit and lived. Deno interrupts the running code and
 * raises the limit, but ends the thread only if it sees the interruption, which it does not from every microtask.
 * The queued microtasks are gone by then, and with them turns that would never end.
 */
export function watchHeap(onExhausted: () => void): void {
  if (!isDeno) return;
  // Loaded here because it is slow to load, and most programs set no limit.
  const v8 = process.getBuiltinModule("node:v8");
  const limit = v8.getHeapStatistics().heap_size_limit;
  every(PERIOD_MS, () => v8.getHeapStatistics().heap_size_limit > limit && onExhausted(), true);
}
