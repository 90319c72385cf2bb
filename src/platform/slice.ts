// Time slices. Work that is driven by microtasks never lets timers or I/O run, so every such loop asks `overdue`
// between items and, about once a millisecond, continues through `nextSlice`.
import { afterIo, realTime } from "./clock.ts";

/** Reading the clock costs as much as a small turn, so during quick work `overdue` reads it every `stride` calls. */
const MAX_STRIDE = 16;
/** Every callback of a slice handles at least one item, which may be slow. After this long, the rest wait a slice. */
const LONGEST_SLICE_MS = 4;

let startedAt = 0;
let stride = 1;
let countdown = 1;
let waiting: (() => void)[] = [];

/** Whether the time slice has run out, so that the caller should let the event loop turn. */
export function overdue(): boolean {
  if (--countdown > 0) return false;
  const late = realTime() !== startedAt;
  countdown = stride = late ? 1 : Math.min(stride * 2, MAX_STRIDE);
  return late;
}

/** Gives the running work a whole slice, whatever has run before it. */
export function renewSlice(): void {
  startedAt = realTime();
}

/** Makes `overdue` true at once. */
export function endSlice(): void {
  startedAt = 0;
  countdown = 1;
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
  const start = startedAt = realTime();
  let done = 0;
  do due[done++](); while (done < due.length && realTime() - start <= LONGEST_SLICE_MS);
  if (done === due.length) return;
  if (waiting.length === 0) afterIo(begin);
  waiting = due.slice(done).concat(waiting);
}
