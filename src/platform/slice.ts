// Time slices. Work that is driven by microtasks never lets timers or I/O run, so every such loop asks `overdue`
// between items and, about once a millisecond, continues through `nextSlice`.
import { afterIo, realTime } from "./clock.ts";

/** Reading the clock costs as much as a small turn, so quick items share a reading. Slow ones each get their own. */
const MAX_STRIDE = 16;

let startedAt = 0;
let stride = 1;
let countdown = 1;
let waiting: (() => void)[] = [];

/** Whether the event loop is owed a turn. */
export function overdue(): boolean {
  if (--countdown > 0) return false;
  const late = realTime() !== startedAt;
  countdown = stride = late ? 1 : Math.min(stride * 2, MAX_STRIDE);
  return late;
}

/** Runs `work` in a new slice, after the event loop has turned. */
export function nextSlice(work: () => void): void {
  if (waiting.push(work) === 1) afterIo(begin);
}

/** Whether any work waits for the next slice. */
export function isSliceWanted(): boolean {
  return waiting.length > 0;
}

function begin(): void {
  const due = waiting;
  waiting = [];
  startedAt = realTime();
  for (const work of due) work();
}
