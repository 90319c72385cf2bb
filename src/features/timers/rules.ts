// The rules for a single timer, which are the same for local actors and on Restate.
import { show } from "../../base/checks.ts";
import { ActorError } from "../../base/errors.ts";
import type { Timer } from "../../base/types.ts";
import type { Spec } from "../../interface/hosting.ts";

/** The operation of a timer's `run`. As a message, it asks for a stored member to be loaded so that its timers run. */
export const TIMER = 10;
/** Tells the watcher, on the thread of the key "", that a member has been unloaded and when it is next due. */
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
  // Check the tag instead of using `instanceof`, because a test's fake timers replace `Date`.
  const isDate = typeof given === "object" && Object.prototype.toString.call(given) === "[object Date]";
  const time = isDate ? (given as Date).getTime() : given;
  if (typeof time === "number" && time > -Infinity) return time;
  throw new (typeof time === "number" ? RangeError : TypeError)(
    `Cannot set the timer ${show(name)} of ${actor()}: at gave ${isDate ? "an invalid Date" : show(given)}. Return a ` +
      `Date, milliseconds since 1970, or undefined for never`,
  );
}

/** The error for a `run` that ended without changing its due time. */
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
