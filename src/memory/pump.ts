// The one loop on each thread that moves frames in and out of its links. Links with recent traffic are polled; the
// others sleep and cost nothing. Every step is a microtask, so the code that a frame wakes runs before the next step.
//
// A thread that expects a frame has three ways to wait for it. Spinning is the quickest, but only delays the frame if
// the other side needs this core. Dozing blocks the thread for a moment, which frees the core. Parking returns to the
// event loop, and costs far more than a call. The first two are used for as long as they keep paying off.
import { Gamble } from "./gamble.ts";
import { nextSlice, overdue } from "./slice.ts";

/** What the pump needs from a link. */
export interface Pumped {
  /** Moves what can be moved now, and tells whether anything did. */
  poll(): boolean;
  /** Whether a frame is likely within microseconds. */
  expects(): boolean;
  /** Whether a ring is being filled and emptied by turns, as it is for a large frame. */
  readonly streaming: boolean;
  /** Blocks the thread until there is work, or for `timeout` milliseconds. False if there is still none. */
  doze(timeout: number): boolean;
  /** Goes to sleep, to come back through `pump`. False if there is work after all. */
  sleep(): boolean;
  /** Set by the pump when the link has moved something in this slice. */
  stirred: boolean;
}

/** Empty steps between two decisions. The first run of them lets a chain of `await`s reach its next send. */
const STEPS_PER_DECISION = 8;
/** Long enough for a parked peer to wake and answer, or two parked threads could never start spinning. */
const SPIN_MS = 0.06;
/** Short, because nothing else on the thread runs meanwhile. */
const DOZE_MS = 0.1;

const resolved = Promise.resolve();
const spinning = new Gamble(), dozing = new Gamble();
let awake: Pumped[] = [];
let running = false;
let emptySteps = 0;
/** When the current spin ends, or 0 outside one. */
let spinUntil = 0;

/** Polls a link that was asleep, until it has nothing to do. */
export function pump(link: Pumped): void {
  awake.push(link);
  link.stirred = true;
  if (running) return;
  running = true;
  resolved.then(step);
}

function step(): void {
  let moved = false;
  for (let i = 0; i < awake.length; i++) {
    const link = awake[i];
    if (link.poll()) moved = link.stirred = true;
  }
  if (moved) {
    if (spinUntil > 0) spinning.won();
    emptySteps = spinUntil = 0;
  } else if (++emptySteps % STEPS_PER_DECISION === 0 && !wait()) {
    return park();
  }
  if (moved && overdue()) nextSlice(resume);
  else resolved.then(step);
}

/** Whether to go on stepping. */
function wait(): boolean {
  const link = awake.find((link) => link.expects());
  if (!link) return false;
  if (emptySteps === STEPS_PER_DECISION && (link.streaming || spinning.take())) {
    spinUntil = performance.now() + SPIN_MS;
    return true;
  }
  if (spinUntil > 0) {
    if (performance.now() < spinUntil) return true;
    spinUntil = 0;
    spinning.lost();
  }
  if (!dozing.take()) return false;
  const woken = link.doze(DOZE_MS);
  if (woken) dozing.won();
  else dozing.lost();
  return woken;
}

function park(): void {
  awake = awake.filter((link) => !link.sleep());
  emptySteps = spinUntil = 0;
  running = awake.length > 0;
  if (running) resolved.then(step);
}

/** Steady traffic on one link must not keep the quiet ones in the loop. */
function resume(): void {
  awake = awake.filter((link) => link.stirred || !link.sleep());
  for (const link of awake) link.stirred = false;
  step();
}
