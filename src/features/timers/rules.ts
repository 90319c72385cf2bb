// The rules of one timer, which hold wherever its actor runs.
import { show } from "../../base/checks.ts";
import { ActorError } from "../../base/errors.ts";
import type { Timer } from "../../base/types.ts";
import type { Spec } from "../../interface/hosting.ts";

/** The turn of a timer's `run`. As a message, it has a stored member loaded so that its timers can run. */
export const TIMER = 10;
/** From a member's thread to the watcher's, at the key "": a member has been unloaded, and is due at some time. */
export const EXPECT = 11;

const FIRST_RETRY_MS = 1000;
const LAST_RETRY_MS = 60_000;

/** The definition's timers by name, or undefined if it has none. mod.ts adds them to the Spec. */
export function timersOf(spec: Spec): ReadonlyMap<string, Timer<unknown>> | undefined {
  return (spec as Spec & { timers?: ReadonlyMap<string, Timer<unknown>> }).timers;
}

/**
 * When the timer is due for this state, in milliseconds since 1970. `Infinity` is never.
 *
 * @param actor Names the actor in errors.
 * @throws {TypeError | RangeError} If `at` gives no valid time.
 * @throws What `at` throws.
 */
export function timeOf({ at }: Timer<unknown>, state: unknown, name: string, actor: () => string): number {
  const given: unknown = at(state);
  if (given === undefined || given === null) return Infinity;
  // By its tag, since a test's fake timers replace `Date`.
  const isDate = typeof given === "object" && Object.prototype.toString.call(given) === "[object Date]";
  const time = isDate ? (given as Date).getTime() : given;
  if (typeof time === "number" && time > -Infinity) return time;
  throw new (typeof time === "number" ? RangeError : TypeError)(
    `Cannot set the timer ${show(name)} of ${actor()}: at gave ${isDate ? "an invalid Date" : show(given)}. Return a ` +
      `Date, milliseconds since 1970, or undefined for never`,
  );
}

/** The error for a `run` that has ended with its time where it was. */
export function timeUnmoved(name: string, actor: string): ActorError {
  return new ActorError(
    `The timer ${show(name)} of ${actor} ran and left its time as it was, so it will run again. Have run move or ` +
      `clear the time that at gives, or call self.erase()`,
  );
}

/** How long to wait after this many failures in a row. */
export function retryDelay(failures: number): number {
  return Math.min(FIRST_RETRY_MS * 2 ** (failures - 1), LAST_RETRY_MS);
}
