// A wait on shared memory does not keep a thread alive, so a timer does that while anything is pending, and only
// then (Exits by itself). Its ticks are when the thread looks for deaths that nobody can announce.
import { type Cancel, every } from "../platform/clock.ts";

const PERIOD_MS = 100;

const holders = new Map<object, () => void>();
let stop: Cancel | undefined;

/** Keeps the thread alive, calling `check` now and then, until `release(holder)`. */
export function keepAlive(holder: object, check: () => void): void {
  holders.set(holder, check);
  stop ??= every(PERIOD_MS, tick);
}

export function release(holder: object): void {
  if (!stop || !holders.delete(holder) || holders.size > 0) return;
  stop();
  stop = undefined;
}

function tick(): void {
  for (const check of [...holders.values()]) check();
}
