// The one loop on each thread that moves frames in and out of its links. Links with recent traffic are polled; the
// others sleep and cost nothing. Every step is a microtask, so the code that a frame wakes runs before the next step.
import { nextSlice, overdue } from "./slice.ts";
import { Spin } from "./spin.ts";

/** What the pump needs from a link. */
export interface Pumped {
  /** Moves what can be moved now, and tells whether anything did. */
  poll(): boolean;
  /** Whether a frame is likely within microseconds. */
  expects(): boolean;
  /** Goes to sleep, to come back through `pump`. False if there is work after all. */
  sleep(): boolean;
  /** Set by the pump when the link has moved something in this slice. */
  stirred: boolean;
}

/** Empty steps between two decisions. The first run of them lets a chain of `await`s reach its next send. */
const STEPS_PER_DECISION = 16;

const resolved = Promise.resolve();
const spin = new Spin();
let awake: Pumped[] = [];
let running = false;
let emptySteps = 0;

/** Polls a link that was asleep, until it has nothing to do. */
export function pump(link: Pumped): void {
  awake.push(link);
  link.stirred = true;
  if (running) return;
  running = true;
  emptySteps = 0;
  resolved.then(step);
}

function step(): void {
  let moved = false;
  for (let i = 0; i < awake.length; i++) {
    const link = awake[i];
    if (link.poll()) moved = link.stirred = true;
  }
  if (moved) {
    if (emptySteps >= STEPS_PER_DECISION) spin.succeed();
    emptySteps = 0;
  } else if (++emptySteps % STEPS_PER_DECISION === 0 && !worthWaiting()) {
    return park();
  }
  if (moved && overdue()) nextSlice(resume);
  else resolved.then(step);
}

function worthWaiting(): boolean {
  if (!awake.some((link) => link.expects())) return false;
  return emptySteps === STEPS_PER_DECISION ? spin.begin() : spin.persist();
}

function park(): void {
  awake = awake.filter((link) => !link.sleep());
  emptySteps = 0;
  running = awake.length > 0;
  if (running) resolved.then(step);
}

/** Steady traffic on one link must not keep the quiet ones in the loop. */
function resume(): void {
  awake = awake.filter((link) => link.stirred || !link.sleep());
  for (const link of awake) link.stirred = false;
  step();
}
