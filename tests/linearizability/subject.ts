import type { Model } from "./checker.ts";
import type { Operation } from "./history.ts";

export const CALLERS = 4;

/** One thread's way into the object under test. */
export type Handle = Record<string, (...args: never[]) => unknown>;

/**
 * Opens the object called `name` on a calling thread. `meet` blocks until every caller has called it, and from then on
 * returns at once.
 */
export type Implementation = (name: string, meet: () => void) => Handle | Promise<Handle>;

/** A kind of object, its specification and the work that it is given. */
export interface Subject<S = unknown> {
  readonly model: Model<S>;
  /** Each thread's first operation, which must not end before all threads are in theirs. */
  opening(value: number): Operation;
  /** What may follow. `value` is positive and new to the round, and `below` gives seeded whole numbers. */
  choices(value: number, below: (limit: number) => number): Operation[];
  /** What each thread does once all have finished, to show the state that they left. */
  readonly closing: Operation;
  readonly real: Implementation;
  /** Has a fault that the opening and closing alone must expose. */
  readonly broken: Implementation;
}
