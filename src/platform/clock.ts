// The library's own timers. They come from node:timers so that both runtimes return the same kind of handle.
import process from "node:process";
import { clearInterval, clearTimeout, setInterval, setTimeout } from "node:timers";

/** Ends a timer, or a listener. */
export type Cancel = () => void;

/** A longer delay would overflow, and fire at once. */
const MAX_DELAY = 2 ** 31 - 1;

/** Runs `work` after `delay` milliseconds, however many. A `background` timer does not keep the thread alive. */
export function after(delay: number, work: () => void, background = false): Cancel {
  let cancelRest: Cancel | undefined;
  const timer = delay <= MAX_DELAY
    ? setTimeout(work, Math.ceil(delay))
    : setTimeout(() => cancelRest = after(delay - MAX_DELAY, work, background), MAX_DELAY);
  if (background) timer.unref();
  return () => {
    clearTimeout(timer);
    cancelRest?.();
  };
}

/** Runs `work` every `period` milliseconds. A `background` timer does not keep the thread alive. */
export function every(period: number, work: () => void, background = false): Cancel {
  const timer = setInterval(work, period);
  if (background) timer.unref();
  return () => clearInterval(timer);
}

/** Resolves after `delay` milliseconds. */
export function sleep(delay: number): Promise<void> {
  return new Promise((resolve) => void after(delay, resolve));
}

/** The milliseconds until `performance.now()` reaches `deadline`, or 0 once it has. */
export function timeLeft(deadline: number): number {
  return Math.max(deadline - performance.now(), 0);
}

/** Resolves with true as soon as `condition` holds, or with false once `performance.now()` has passed `deadline`. */
export async function pollUntil(condition: () => boolean, deadline: number): Promise<boolean> {
  while (!condition()) {
    if (performance.now() >= deadline) return false;
    await sleep(1);
  }
  return true;
}

/** Keeps a thread that has run out of work from ending, for as long as `condition` holds. */
export function lingerWhile(condition: () => boolean): Cancel {
  function linger(): void {
    if (condition()) after(10, linger);
  }
  process.on("beforeExit", linger);
  return () => void process.off("beforeExit", linger);
}
