// The one loop on each thread that moves frames in and out of its links. Links with recent traffic are polled; the
// others sleep and cost nothing. Every step is a microtask, so the code that a frame wakes runs before the next step.
//
// A thread that expects a frame has three ways to wait for it. Spinning is the quickest, but only delays the frame if
// the other side needs this core. Dozing blocks the thread for a moment, which frees the core. Parking returns to the
// event loop, and costs far more than a call. The first two are used for as long as they keep paying off.
import { now } from "../platform/clock.ts";
import { isSliceWanted, nextSlice, overdue } from "../platform/slice.ts";
import { AdaptiveWait } from "./adaptive_wait.ts";

/** What the pump needs from a link. */
export interface Pumped {
  /** Moves what can be moved now, and tells whether anything did. */
  poll(): boolean;
  /** Whether `poll` would move anything. */
  readonly hasWork: boolean;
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
  /** Set by the link when it has had to wake its peer, and cleared by the pump. */
  roused: boolean;
}

/** Empty steps between two decisions. The first run of them lets a chain of `await`s reach its next send. */
const STEPS_PER_DECISION = 8;
const STEPS_BEFORE_STARING = 32, LOOKS_PER_STARE = 512;
/** Long enough for a peer that is awake to answer. */
const SPIN_MS = 0.06;
/** Long enough for a peer to wake first, even on a busy hypervisor. Without it, two sleepers never start spinning. */
const ROUSING_SPIN_MS = 0.4;
/** Short, because nothing else on the thread runs meanwhile. */
const DOZE_MS = 0.1;

const resolved = Promise.resolve();
const spinning = new AdaptiveWait(), rousing = new AdaptiveWait(), dozing = new AdaptiveWait();
let awake: Pumped[] = [];
let running = false;
let emptySteps = 0;
/** What the current spin counts towards, and when it ends. */
let spin: AdaptiveWait | undefined;
let spinUntil = 0;
/** Whether the thread has had nothing to wait for since the last frame. A lone call is not worth a long spin. */
let rested = true;

/** Polls a link that was asleep, until it has nothing to do. */
export function pump(link: Pumped): void {
  awake.push(link);
  link.stirred = true;
  if (running) return;
  running = true;
  resolved.then(step);
}

/** A thread that is still sending has work of its own, which waiting for a frame would hold up. */
export function postponeWaiting(): void {
  emptySteps = 0;
}

function step(): void {
  let moved = false;
  for (let i = 0; i < awake.length; i++) {
    const link = awake[i];
    if (link.poll()) moved = link.stirred = true;
  }
  if (moved) {
    spin?.won();
    spin = undefined;
    emptySteps = 0;
    rested = false;
  } else if (++emptySteps % STEPS_PER_DECISION === 0) {
    if (isSliceWanted()) return nextSlice(resume);
    if (!wait()) return park();
  }
  if (moved && overdue()) nextSlice(resume);
  else resolved.then(step);
}

/** Whether to go on stepping. */
function wait(): boolean {
  const link = awake.find(expects);
  if (!link) {
    rested = true;
    return false;
  }
  if (emptySteps === STEPS_PER_DECISION && beginSpin(link)) return true;
  if (spin) {
    if (now() < spinUntil) {
      if (emptySteps > STEPS_BEFORE_STARING) stare();
      return true;
    }
    spin.lost();
    spin = undefined;
  }
  if (!dozing.take()) return false;
  const woken = link.doze(DOZE_MS);
  if (woken) dozing.won();
  else dozing.lost();
  return woken;
}

function beginSpin(link: Pumped): boolean {
  const { roused, streaming } = link;
  link.roused = false;
  if (roused && (streaming || !rested) && rousing.take()) spin = rousing;
  else if (streaming || spinning.take()) spin = spinning;
  else return false;
  spinUntil = now() + (spin === rousing ? ROUSING_SPIN_MS : SPIN_MS);
  return true;
}

/** Looks many times in one step, because every step leaves garbage. */
function stare(): void {
  for (let looks = 0; looks < LOOKS_PER_STARE;) {
    for (let i = 0; i < awake.length; i++, looks++) if (awake[i].hasWork) return;
  }
}

function park(): void {
  awake = awake.filter((link) => !link.sleep());
  emptySteps = 0;
  spin = undefined;
  running = awake.length > 0;
  if (running) resolved.then(step);
}

/** Steady traffic on one link must not keep the quiet ones in the loop. */
function resume(): void {
  awake = awake.filter((link) => link.stirred || !link.sleep());
  for (const link of awake) link.stirred = false;
  emptySteps = 0;
  step();
}

function expects(link: Pumped): boolean {
  return link.expects();
}
