// Watches the timeouts and signals of this thread's calls. A timer or an event listener costs more than a call, so
// calls share them. An unused one is kept until the next turn of the event loop, in case another call needs it.
import { onAbort } from "../base/abort.ts";
import { List } from "../base/list.ts";
import { after, afterIo, type Cancel, now } from "../platform/clock.ts";

/**
 * The actor's side also enforces the timeout, in case the caller's thread is blocked or its process is suspended. It
 * waits this much longer, so that a caller that is able to run times out first.
 */
export const CALLER_FIRST_MS = 5;

/** One list for each timeout value, so that appending keeps each list sorted by due time. */
const deadlines = new Map<number, List<Deadline>>();
/** The timeout that was used last, whose list is kept for the next call even if it is empty. */
let keptTimeout: number | undefined;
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
  previous: Deadline | undefined = undefined;
  next: Deadline | undefined = undefined;
  readonly #timeout: number;
  #list: List<Deadline> | undefined;

  constructor(timeout: number, subject: Deadline["subject"]) {
    this.due = now() + timeout;
    this.subject = subject;
    this.#timeout = timeout;
    if (timeout !== keptTimeout) keepList(timeout);
    this.#list = deadlines.get(timeout)!;
    this.#list.push(this);
    if (this.due < timerDue) setTimer(this.due);
  }

  /** Returns false if the deadline has already passed or been cancelled. */
  cancel(): boolean {
    const list = this.#list;
    if (!list) return false;
    this.#list = undefined;
    list.remove(this);
    if (list.size > 0) return true;
    if (this.#timeout !== keptTimeout) deadlines.delete(this.#timeout);
    planTidy();
    return true;
  }
}

/** Like `onAbort`, but keeps the signal's event listener for a moment, as the next call is likely to share it. */
export function watchSignal(signal: AbortSignal, listener: () => void): Cancel {
  if (signal !== keptSignal) {
    releaseSignal?.();
    releaseSignal = onAbort(keptSignal = signal, () => {});
    planTidy();
  }
  return onAbort(signal, listener);
}

function keepList(timeout: number | undefined): void {
  if (keptTimeout !== undefined && deadlines.get(keptTimeout)!.size === 0) deadlines.delete(keptTimeout);
  keptTimeout = timeout;
  if (timeout !== undefined && !deadlines.has(timeout)) deadlines.set(timeout, new List());
}

function setTimer(due: number): void {
  stopTimer?.();
  timerDue = due;
  stopTimer = due === Infinity ? undefined : after(Math.max(due - now(), 0), expire);
}

function expire(): void {
  const time = now(), passed: Deadline[] = [];
  let nextDue = Infinity;
  for (let { first: deadline } of deadlines.values()) {
    for (; deadline && deadline.due <= time; deadline = deadline.next) passed.push(deadline);
    if (deadline) nextDue = Math.min(nextDue, deadline.due);
  }
  setTimer(nextDue);
  for (const deadline of passed.sort((a, b) => a.due - b.due)) if (deadline.cancel()) deadline.subject.timeOut();
}

function planTidy(): void {
  if (tidyPlanned) return;
  tidyPlanned = true;
  afterIo(tidy);
}

function tidy(): void {
  tidyPlanned = false;
  keepList(undefined);
  if (deadlines.size === 0) setTimer(Infinity);
  releaseSignal?.();
  keptSignal = releaseSignal = undefined;
}
