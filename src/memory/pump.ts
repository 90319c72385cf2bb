// The one loop on each thread that moves frames in and out of its links. Links with recent traffic are polled; the
// others sleep and cost nothing. Every step is a microtask, so the code that a frame wakes runs before the next step.
//
// How a thread waits for a frame depends on what other work the wait would delay:
//
// - While its event loop has other work, the thread polls once in each turn of the loop.
// - If that other work has lately sent frames too, as a server's requests do, the thread polls once and sleeps, and its
//   frames go in batches.
// - Otherwise the thread spins, and then blocks for a moment, because being woken from sleep costs far more than a
//   call. Spinning is quickest, but delays the frame if the peer needs this core. Blocking frees the core. Each is used
//   only for as long as it pays off (adaptive_wait.ts).
import { now, soon } from "../platform/clock.ts";
import { isSliceWanted, nextSlice, overdue } from "../platform/slice.ts";
import { AdaptiveWait } from "./adaptive_wait.ts";

/** What the pump needs from a link, or from a queue within the thread. */
export interface Pumped {
  /** Sends and receives whatever is ready, and returns whether there was anything. */
  poll(): boolean;
  /** Whether `poll` would move anything. */
  readonly hasWork: boolean;
  /** Goes to sleep, and will call `pump` when woken. False if there is work after all. */
  sleep(): boolean;
  /** Set by the pump when `poll` moves something, and cleared every QUIET_MS. */
  active: boolean;
  /** Whether a frame from another thread is likely within microseconds. */
  expects?(): boolean;
}

/** What the pump needs to wait for a frame. */
export interface Awaitable extends Pumped {
  /** Whether a writer is waiting for room in either ring, as happens while a large frame passes through. */
  readonly streaming: boolean;
  /** Set by the link when it has had to wake its peer, and cleared by the pump. */
  wokePeer: boolean;
  /** Tells the peer that this thread has no other work, so the peer should stop waiting for whole batches. */
  stopBatching(): void;
  /** Blocks the thread until there is work, or for `timeout` milliseconds. False if there is still none. */
  block(timeout: number): boolean;
}

/** Counts of empty steps, in which nothing moved. They give a chain of `await`s time to reach its next send. */
const STEPS_PER_DECISION = 8, STEPS_BEFORE_SLEEP = 32;
/** After SINGLE_LOOKS empty steps, a spin polls many times per step, because each step allocates a promise. */
const SINGLE_LOOKS = 32, LOOKS_PER_STEP = 512;
/** Long enough for a peer that is awake to answer. */
const SPIN_MS = 0.06;
/** Long enough for a sleeping peer to wake, even on a busy hypervisor. Otherwise both sides keep falling asleep. */
const LONG_SPIN_MS = 0.4;
/** A spin lets the event loop turn this often. */
const HOLD_MS = 0.02;
/** Short, because nothing else on the thread runs meanwhile. */
const BLOCK_MS = 0.1;
/** If a turn of the event loop takes longer than this, the loop had other work. */
const EMPTY_TURN_MS = 0.05;
/** How long a link stays awake with no traffic, and how long `sharedUntil` lasts. */
const QUIET_MS = 1;

const spinning = new AdaptiveWait(), spinningLong = new AdaptiveWait(), blocking = new AdaptiveWait();
let awake: Pumped[] = [];
let state: "asleep" | "stepping" | "yielding" = "asleep";
let emptySteps = 0;
/** Whether the time slice has run out. Nothing is polled until the event loop has had a turn. */
let late = false;
/** Whether the event loop's last turn had other work. Assumed true when other work starts the pump. */
let loopBusy = false;
/** Whether other work sent a frame in that turn. If so, the pump does not spin before the time `sharedUntil`. */
let sentMeanwhile = false;
let sharedUntil = 0;
/** When the pump last yielded to the event loop, resumed from it, or began a spin. */
let since = 0;
let prunedAt = 0;
/**
 * `spun` says whether `beginSpin` has run for the current wait. During a spin, `spin` is the AdaptiveWait that will be
 * told whether a frame arrived in time, and `spinUntil` is when the spin gives up.
 */
let spun = false;
let spin: AdaptiveWait | undefined;
let spinUntil = 0;
/** Whether this wait directly follows a frame, as in a run of calls. A lone call is not worth a long spin. */
let backToBack = false;

/** Polls a link that was asleep, until it has nothing to do. `fromLoop` says that the event loop has just turned. */
export function pump(link: Pumped, fromLoop: boolean): void {
  awake.push(link);
  link.active = true;
  if (state !== "asleep") return;
  if (fromLoop) late = false;
  else loopBusy = true;
  state = "stepping";
  soon(step);
}

/** Notes that the thread has sent a frame. True if other work sent it while the pump was yielding to the event loop. */
export function noteSend(): boolean {
  // A thread that is still sending has work of its own, which waiting for a frame would hold up.
  emptySteps = 0;
  return state === "yielding" && (sentMeanwhile = true);
}

function step(): void {
  if (!late && pollAll()) {
    spin?.won();
    endWait();
    backToBack = true;
    late = overdue();
  } else if (++emptySteps % STEPS_PER_DECISION === 0) {
    return decide();
  }
  soon(step);
}

function pollAll(): boolean {
  let moved = false;
  for (let i = 0; i < awake.length; i++) {
    const link = awake[i];
    if (link.poll()) moved = link.active = true;
  }
  return moved;
}

/** Chooses how to wait, after some steps in which nothing moved. */
function decide(): void {
  const link = awake.find(expects);
  if (!link) {
    if (backToBack && emptySteps < STEPS_BEFORE_SLEEP && !loopBusy) return soon(step);
    backToBack = false;
    return sleep();
  }
  if (late || loopBusy || isSliceWanted()) return yieldToLoop();
  const time = now();
  if (time < sharedUntil) return sleep();
  if (!spun) beginSpin(link, time);
  if (spin && time < spinUntil) {
    if (time - since > HOLD_MS) return yieldToLoop();
    if (emptySteps > SINGLE_LOOKS) lookRepeatedly();
    return soon(step);
  }
  spin?.lost();
  spin = undefined;
  if (blocking.take() && blocking.record(link.block(BLOCK_MS))) soon(step);
  else sleep();
}

function beginSpin(link: Awaitable, time: number): void {
  for (const each of awake) if (expects(each)) each.stopBatching();
  const { wokePeer, streaming } = link;
  link.wokePeer = false;
  spun = true;
  since = time;
  if (wokePeer && (streaming || backToBack) && spinningLong.take()) spin = spinningLong;
  else if (streaming || spinning.take()) spin = spinning;
  spinUntil = time + (spin === spinningLong ? LONG_SPIN_MS : SPIN_MS);
}

function lookRepeatedly(): void {
  for (let looks = 0; looks < LOOKS_PER_STEP;) {
    for (let i = 0; i < awake.length; i++, looks++) if (awake[i].hasWork) return;
  }
}

function endWait(): void {
  emptySteps = 0;
  spin = undefined;
  spun = false;
}

function sleep(): void {
  endWait();
  awake = awake.filter((link) => !link.sleep());
  if (awake.length === 0) state = "asleep";
  else if (late) yieldToLoop();
  else soon(step);
}

function yieldToLoop(): void {
  state = "yielding";
  sentMeanwhile = false;
  since = now();
  nextSlice(resume);
}

function resume(): void {
  const time = now();
  if (sentMeanwhile) sharedUntil = time + QUIET_MS;
  loopBusy = sentMeanwhile || time - since > EMPTY_TURN_MS;
  if (loopBusy) endWait();
  since = time;
  late = false;
  state = "stepping";
  // Steady traffic on one link must not keep the quiet ones in the loop.
  if (time - prunedAt > QUIET_MS) {
    prunedAt = time;
    awake = awake.filter((link) => link.active || !link.sleep());
    for (const link of awake) link.active = false;
  }
  step();
}

function expects(link: Pumped): link is Awaitable {
  return link.expects?.() ?? false;
}
