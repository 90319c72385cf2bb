// Time slices. Work that is driven by microtasks never lets timers or I/O run, so every such loop asks `overdue`
// between items and, about once a millisecond, continues through `nextSlice`.
import { setImmediate } from "node:timers";

// Taken at import, so that an application's fake clock cannot stretch a slice for ever.
const now = Date.now;

/** Reading the clock costs as much as a small turn, so quick items share a reading. Slow ones each get their own. */
const MAX_STRIDE = 16;

let startedAt = 0;
let stride = 1;
let countdown = 1;
let waiting: (() => void)[] = [];

/** Whether the event loop is owed a turn. */
export function overdue(): boolean {
  if (--countdown > 0) return false;
  const late = now() !== startedAt;
  countdown = stride = late ? 1 : Math.min(stride * 2, MAX_STRIDE);
  return late;
}

/** Runs `work` in a new slice, after the event loop has turned. */
export function nextSlice(work: () => void): void {
  if (waiting.push(work) === 1) setImmediate(begin);
}

/** Whether any work waits for the next slice. */
export function isSliceWanted(): boolean {
  return waiting.length > 0;
}

function begin(): void {
  const due = waiting;
  waiting = [];
  startedAt = now();
  for (const work of due) work();
}
