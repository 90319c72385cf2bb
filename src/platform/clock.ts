// The real clock, which every wait inside the library uses. Tests replace the global timers, `Date`, `performance`,
// `queueMicrotask` and `process.hrtime`, before or after this import, so no other module may touch those.
// program_clock.ts has the time that a test is meant to control.
import { performance } from "node:perf_hooks";
import timers from "node:timers";
import { spareImmediate, SpareTimer } from "./spare_timers.ts";

/** Ends a timer, or a listener. */
export type Cancel = () => void;

/** A longer delay would overflow, and fire at once. */
export const MAX_DELAY = 2 ** 31 - 1;

/** The unmocked timer function. The fakes of Vitest, Jest and Sinon keep the originals on their `clock` property. */
function real<Name extends keyof typeof timers>(name: Name): typeof timers[Name] {
  const { clock } = timers[name] as { clock?: Record<string, typeof timers[Name]> };
  return clock?.[`_${name}`] ?? timers[name];
}

const setTimeout = real("setTimeout"), setInterval = real("setInterval"), setImmediate = real("setImmediate");
const clearTimeout = real("clearTimeout"), clearImmediate = real("clearImmediate");
/** On Node, the mocks of `node:test` are bound methods. */
const importedUnderMocks = setTimeout.name.startsWith("bound ");
const resolved = Promise.resolve();

/** Milliseconds, with fractions, since some moment on this thread. It never goes back. */
export const now: () => number = Object.getPrototypeOf(performance).now.bind(performance);

/** Whole milliseconds since 1970, the same on all threads. Quicker to read than `now`. */
export const realTime: () => number = String(Date.now).includes("[native code]") && Date.now.name === "now"
  ? Date.now
  : () => Math.floor(preciseTime());

/** As `realTime`, with fractions. */
export function preciseTime(): number {
  return performance.timeOrigin + now();
}

/** Whether the global timers are the runtime's own. */
export function hasRealTimers(): boolean {
  return globalThis.setTimeout as unknown === setTimeout && !importedUnderMocks;
}

/** Runs `work` as a microtask. */
export function soon(work: () => void): void {
  resolved.then(work);
}

/** Runs `work` once the event loop has turned. */
export function afterIo(work: () => void): void {
  const immediate = setImmediate(work);
  if (isGenuine(immediate)) return;
  clearImmediate(immediate);
  spareImmediate(work);
}

/** Runs `work` after `delay` milliseconds, however many. A `background` timer does not keep the thread alive. */
export function after(delay: number, work: () => void, background = false): Cancel {
  let cancelRest: Cancel | undefined;
  const timer = delay <= MAX_DELAY
    ? start(work, Math.ceil(delay), false)
    : start(() => cancelRest = after(delay - MAX_DELAY, work, background), MAX_DELAY, false);
  if (background) timer.unref();
  return () => {
    timer.close();
    cancelRest?.();
  };
}

/** Runs `work` every `period` milliseconds. A `background` timer does not keep the thread alive. */
export function every(period: number, work: () => void, background = false): Cancel {
  const timer = start(work, period, true);
  if (background) timer.unref();
  return () => void timer.close();
}

function start(work: () => void, delay: number, repeats: boolean): { unref(): unknown; close(): unknown } {
  const timer = repeats ? setInterval(work, delay) : setTimeout(work, delay);
  if (isGenuine(timer)) return timer;
  clearTimeout(timer);
  return new SpareTimer(work, delay, repeats);
}

/** On Deno the real timer functions delegate to the mocks of `node:test`, so only the returned timer reveals a mock. */
function isGenuine(timer: object): boolean {
  return (timer as { _destroyed?: boolean })._destroyed === false;
}

/** Resolves after `delay` milliseconds. */
export function sleep(delay: number): Promise<void> {
  return new Promise((resolve) => void after(delay, resolve));
}

/** The milliseconds until `now()` reaches `deadline`, or 0 once it has. */
export function timeLeft(deadline: number): number {
  return Math.max(deadline - now(), 0);
}

/** Resolves with true as soon as `condition` holds, or with false once `now()` has passed `deadline`. */
export async function pollUntil(condition: () => boolean, deadline: number): Promise<boolean> {
  while (!condition()) {
    if (now() >= deadline) return false;
    await sleep(1);
  }
  return true;
}
