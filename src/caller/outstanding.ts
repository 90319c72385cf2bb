// The one record of what this thread has yet to finish. It answers three questions, for the guarantee called
// "Exits by itself" in docs/guarantees.md:
//
// - May this thread end? Not while any call or work is recorded. Waiting on shared memory does not keep a thread alive,
//   so a timer does that.
// - May the process end? Hosts do not keep it alive. So a host with calls in flight marks itself busy in the shared
//   heap, and the thread that started the coordinator stays alive until no host is busy.
// - May a shutdown stop the actors? Not until all work that has a `cancel` has ended, and no thread is sending.
import { after, afterIo, type Cancel, every } from "../platform/clock.ts";
import { role } from "../protocol/role.ts";
import { SharedState } from "../protocol/shared_state.ts";

/** How often a waiting thread checks for threads that have died without notice. */
const CHECK_MS = 100;
/** How often an otherwise finished thread checks whether the threads that it watches are still busy. */
const LINGER_MS = 10;

/** Something unfinished, other than a call. */
export interface Work {
  /** Called every CHECK_MS while the thread waits. */
  check?(): void;
  /**
   * Present if a shutdown must wait for the work before stopping the actors, because it has messages that no host has
   * seen. Rejects the work at the shutdown's timeout. `reason` creates the error, given whether it may have started.
   */
  cancel?(reason: (started: boolean) => unknown): void;
  /** Present if the work would otherwise go on for ever. A shutdown calls it first, to ask it to end soon. */
  wrapUp?(): void;
  /** Names the work in a shutdown's errors. */
  readonly label?: string;
}

/** Another thread, or several, that this one depends on. */
export interface Watched {
  /** Called every CHECK_MS while this thread waits for anything. */
  check?(): void;
  /** Called whenever this thread's event loop runs out of work. The thread stays alive while this returns true. */
  isBusy(): boolean;
}

/**
 * One word, written by this thread alone. It is above 0 while the thread is in the middle of sending a message, or has
 * calls with another process. It settles the race with a shutdown that another thread begins:
 *
 * The sender raises this word, and then reads the coordinator's `closing` word. The coordinator raises `closing`, and
 * then waits until this word is 0 on every thread. So each message is either held back until the shutdown has ended, or
 * is on its link before the actors stop.
 *
 * For a single message the sender's write and read are plain ones, since atomic ones would slow every call. A processor
 * can delay a plain write only for an instant, and the coordinator takes far longer than that between its two steps.
 */
export const sending: Int32Array = new Int32Array(new SharedArrayBuffer(4));

/** Each piece of work, with the names of the actors in this process that it has yet to send to. */
const works = new Map<Work, readonly string[]>();
/** The few of those that have a `check`. There may be a million others. */
const checkedWorks = new Set<Work>();
const watched = new Set<Watched>();
/** Counts of unfinished calls, tells and reports: all of them, and those that the process must wait for. */
let calls = 0, foregroundCalls = 0;
let stopTimer: Cancel | undefined;

const host = role?.kind === "host" ? { busy: role.busy, state: new SharedState(role.contact.heap) } : undefined;
let shownBusy = false, clearPlanned = false;

/** Counts a call. A `background` call keeps its own thread alive, but not the process. See `Turn.background`. */
export function beginCall(background = false): void {
  calls++;
  if (!background && foregroundCalls++ === 0 && host && !shownBusy) showBusy(true);
}

export function endCall(background = false): void {
  if (--calls === 0 && stopTimer) stopIfDone();
  if (background || --foregroundCalls > 0 || !shownBusy || clearPlanned) return;
  // Delay clearing the busy flag, since one call is often followed by another.
  clearPlanned = true;
  afterIo(clearBusy);
}

/** Whether this thread has any call that is unfinished. */
export function hasCalls(): boolean {
  return calls > 0;
}

/** Records the work, or changes the actors that it `sendsTo`. Whoever adds it must remove it. */
export function addWork(work: Work, sendsTo: readonly string[] = []): void {
  works.set(work, sendsTo);
  if (work.check) checkedWorks.add(work);
}

/** Returns whether the work was recorded. */
export function removeWork(work: Work): boolean {
  if (!works.delete(work)) return false;
  checkedWorks.delete(work);
  stopIfDone();
  return true;
}

/** This thread's work, each with the names of the actors in this process that it has yet to send to. */
export function outstandingWork(): ReadonlyMap<Work, readonly string[]> {
  return works;
}

/**
 * Keeps the thread alive until no call or work is left. Call it before a wait that does not hold the event loop open.
 * It is not part of `beginCall`, because most calls are answered before their thread would ever sleep.
 */
export function keepAlive(): void {
  if (!stopTimer && (calls > 0 || works.size > 0)) stopTimer = every(CHECK_MS, checkAll);
}

/** Watches other threads until the function that this returns is called. */
export function watchThreads(threads: Watched): Cancel {
  if (watched.size === 0) process.on("beforeExit", linger);
  watched.add(threads);
  return () => {
    if (watched.delete(threads) && watched.size === 0) process.off("beforeExit", linger);
  };
}

function stopIfDone(): void {
  if (calls > 0 || works.size > 0) return;
  stopTimer?.();
  stopTimer = undefined;
}

function checkAll(): void {
  for (const item of [...watched, ...checkedWorks]) item.check?.();
}

function linger(): void {
  if ([...watched].some((threads) => threads.isBusy())) after(LINGER_MS, linger);
}

function clearBusy(): void {
  clearPlanned = false;
  if (foregroundCalls === 0) showBusy(false);
}

function showBusy(busy: boolean): void {
  shownBusy = busy;
  Atomics.store(host!.busy, 0, busy ? 1 : 0);
  host!.state.addBusyHosts(busy ? 1 : -1);
}
