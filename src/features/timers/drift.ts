// Warns of an `at` that reads the clock, such as `() => Date.now() + 60_000`. It returns a later time whenever it is
// called, so its timer never runs, and no error would show that (Misuse explains itself).
import { show } from "../../base/checks.ts";
import type { Timer } from "../../base/types.ts";
import { warnOnce } from "../../base/warnings.ts";
import { programTime } from "../../platform/program_clock.ts";

const checked = new WeakSet<Timer<unknown>>();

/**
 * The first time that `at` returns a future time on this thread, calls it again 2 ms later and compares the results.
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
