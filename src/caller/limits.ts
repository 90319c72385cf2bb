// Watches the timeouts and signals of this thread's calls. A timer or an event listener costs more than a call, so
// calls share them, and what falls out of use is let go only once the event loop has turned.
import { onAbort } from "../base/abort.ts";
import { after, afterIo, type Cancel, now } from "../platform/clock.ts";

/** A binary heap, with the earliest at its root. */
const deadlines: Deadline[] = [];
let timerDue = Infinity;
let stopTimer: Cancel | undefined;
/** The signal that was used last, whose event listener is kept for the next call. */
let keptSignal: AbortSignal | undefined;
let releaseSignal: Cancel | undefined;
let tidyPlanned = false;

/** Calls `subject.timeOut()` after `timeout` milliseconds, and keeps the thread alive until then. */
export class Deadline {
  readonly due: number;
  readonly subject: { timeOut(): void };
  /** Its place in the heap, or -1 once it has left. */
  index = -1;

  constructor(timeout: number, subject: Deadline["subject"]) {
    this.due = now() + timeout;
    this.subject = subject;
    place(this, deadlines.length);
    if (this.due < timerDue) setTimer(this.due);
  }

  cancel(): void {
    if (this.index < 0) return;
    const last = deadlines.pop()!;
    if (last !== this) place(last, this.index);
    this.index = -1;
    if (deadlines.length === 0) planTidy();
  }
}

/** As `onAbort`, for a signal that the next call is likely to have too. */
export function watchSignal(signal: AbortSignal, listener: () => void): Cancel {
  if (signal !== keptSignal) {
    releaseSignal?.();
    releaseSignal = onAbort(keptSignal = signal, () => {});
    planTidy();
  }
  return onAbort(signal, listener);
}

/** Fills the gap at `index`, moving it up or down to where the deadline belongs. */
function place(deadline: Deadline, index: number): void {
  for (let parent; index > 0 && deadlines[parent = (index - 1) >> 1].due > deadline.due; index = parent) {
    put(deadlines[parent], index);
  }
  for (let child; (child = index * 2 + 1) < deadlines.length; index = child) {
    if (child + 1 < deadlines.length && deadlines[child + 1].due < deadlines[child].due) child++;
    if (deadlines[child].due >= deadline.due) break;
    put(deadlines[child], index);
  }
  put(deadline, index);
}

function put(deadline: Deadline, index: number): void {
  deadlines[deadline.index = index] = deadline;
}

function setTimer(due: number): void {
  stopTimer?.();
  timerDue = due;
  stopTimer = due === Infinity ? undefined : after(Math.max(due - now(), 0), expire);
}

function expire(): void {
  for (const time = now(); deadlines.length > 0 && deadlines[0].due <= time;) {
    const [first] = deadlines;
    first.cancel();
    first.subject.timeOut();
  }
  setTimer(deadlines[0]?.due ?? Infinity);
}

function planTidy(): void {
  if (tidyPlanned) return;
  tidyPlanned = true;
  afterIo(tidy);
}

function tidy(): void {
  tidyPlanned = false;
  if (deadlines.length === 0) setTimer(Infinity);
  releaseSignal?.();
  keptSignal = releaseSignal = undefined;
}
