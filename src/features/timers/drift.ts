// An `at` that counts from the clock, as `Date.now() + 60_000` does, is further off whenever it is asked. Its timer never
// runs, and nothing fails (Misuse explains itself).
import { show } from "../../base/checks.ts";
import type { Timer } from "../../base/types.ts";
import { warnOnce } from "../../base/warnings.ts";
import { programTime } from "../../platform/program_clock.ts";

const checked = new WeakSet<Timer<unknown>>();

/**
 * The first time on this thread that `at` gives a time ahead, asks it again once the clock has moved.
 * @throws What `at` throws.
 */
export function warnIfDrifting(timer: Timer<unknown>, state: unknown, time: number, name: string, actor: string): void {
  if (checked.has(timer) || time <= programTime()) return;
  checked.add(timer);
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 2);
  const { at } = timer;
  if (!(Number(at(state)) > time)) return;
  warnOnce(
    `drift ${JSON.stringify([actor, name])}`,
    `the timer ${show(name)} of ${actor} may never run, because at gave a later time when it was asked again about ` +
      `the same state. Keep the time in the state, and have at return that without reading the clock`,
  );
}
