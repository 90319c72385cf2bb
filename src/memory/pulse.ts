// Tells whether another thread still exists, with no help from it or from its parent, on every runtime.
//
// A thread leaves a stock of `Atomics.waitAsync` waiters on one word. They do not keep it alive, and V8 removes them
// when the thread ends. Another thread probes by waking one waiter: if `Atomics.notify` returns 0 although a waiter
// should be there, the owner is gone. Each probe uses up a waiter, which a blocked owner cannot replace, so probes slow
// down as the stock runs low. A thread that dies blocked is noticed within a quarter of the time it was blocked.
import { realTime } from "../platform/clock.ts";
import { waitAsync } from "../platform/wait_async.ts";

/** Never changes; the waiters wait on it. */
const WORD = 0;
/** Written by the owner: waiters added so far. */
const ADDED = 1;
/** Advanced by a prober before it wakes a waiter. */
const USED = 2;
/** Written by probers: the low bits of the time of the last probe. */
const PROBED_AT = 3;
/** Set by the prober that finds the owner gone. */
const DEAD = 4;

/** The bytes that a pulse needs, zeroed when new. */
export const PULSE_BYTES = (DEAD + 1) * 4;

/** Each missing waiter makes the gap between probes SLOWDOWN times longer, so the stock lasts a blocked thread days. */
const STOCK = 80;
const SLOWDOWN = 1.25;

let own: SharedArrayBuffer | undefined;

/** This thread's pulse, to be handed to other threads. */
export function ownPulse(): SharedArrayBuffer {
  if (!own) startPulse(own = new SharedArrayBuffer(PULSE_BYTES), 0);
  return own;
}

/** Keeps a pulse of this thread at byte `offset`, until the thread ends. */
export function startPulse(buffer: SharedArrayBuffer, offset: number): void {
  const words = new Int32Array(buffer, offset, PULSE_BYTES / 4);
  function addWaiter(): void {
    waitAsync(words, WORD, 0)!.then(addWaiter);
    Atomics.add(words, ADDED, 1);
  }
  for (let i = 0; i < STOCK; i++) addWaiter();
}

/** Another thread's pulse. */
export class Pulse {
  readonly #words: Int32Array;

  constructor(buffer: SharedArrayBuffer, offset = 0) {
    this.#words = new Int32Array(buffer, offset, PULSE_BYTES / 4);
  }

  /** True only if the thread is gone or exiting. Cheap enough to ask often: it probes once a millisecond at most. */
  stopped(): boolean {
    const words = this.#words;
    if (Atomics.load(words, DEAD) === 1) return true;
    const used = Atomics.load(words, USED);
    const left = (Atomics.load(words, ADDED) - used) | 0;
    const time = realTime() | 0;
    if (left <= 0 || Math.abs((time - Atomics.load(words, PROBED_AT)) | 0) < SLOWDOWN ** (STOCK - left)) return false;
    // Reserve a waiter first. Otherwise two probers could race for the last one, and the loser would report a death.
    if (Atomics.compareExchange(words, USED, used, (used + 1) | 0) !== used) return false;
    Atomics.store(words, PROBED_AT, time);
    if (Atomics.notify(words, WORD, 1) === 1) return false;
    Atomics.store(words, DEAD, 1);
    return true;
  }
}
