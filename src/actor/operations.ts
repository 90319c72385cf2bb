// The operations that every actor has, and their numbers.

/** They go by number, so a handler may share a name with one. */
export const BUILT_IN: readonly string[] = ["start", "stop", "view", "chain", "init", "dispose", "hold", "held"];
export const START = 0, STOP = 1, VIEW = 2, CHAIN = 3, INIT = 4, DISPOSE = 5;
/** Begins a transaction, by holding its first actor. */
export const HOLD = 6;
/** Any later message of a transaction. It goes on with a turn that has started, so a shutdown lets it through. */
export const HELD = 7;

/** One step of a chain. */
export interface Step {
  readonly operation: number;
  readonly args: unknown[];
}
