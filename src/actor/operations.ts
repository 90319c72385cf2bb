// The operations that every actor has, and their numbers.

/** They go by number, so a handler may share a name with one. */
export const BUILT_IN: readonly string[] = [
  "start",
  "stop",
  "view",
  "chain",
  "init",
  "dispose",
  "transaction",
  "transaction",
  "timers",
  "timers",
  "timers",
  "members",
  "view",
];
export const START = 0, STOP = 1, VIEW = 2, CHAIN = 3, INIT = 4, DISPOSE = 5;
/** The two messages that begin a transaction, by asking for its first actor. */
export const HOLD = 6;
/** Any later message of a transaction. It goes on with a turn that has started, so it cannot go elsewhere. */
export const HELD = 7;
/** The turn of a timer's `run`. As a message, it has a stored member loaded so that its timers can run. */
export const TIMER = 8;
/** Sent to the key "", and taken by the definition itself: watch the timers of the stored members. */
export const WATCH = 9;
/** As WATCH, from a member's thread: a member has been unloaded, and is due at some time. */
export const EXPECT = 10;
/** As WATCH: give a page of the members' keys. */
export const MEMBERS = 11;
/** Taken by the definition, so that it starts no actor: bring a view up to date that was opened with an earlier owner. */
export const RESUME_VIEW = 12;

/** Whether the operation's arguments are steps. */
export function hasSteps(operation: number): boolean {
  return operation === CHAIN || operation === HOLD || operation === HELD;
}

/**
 * Whether a caller sends it however many of its messages are unread. A stop is never refused, a hold is counted by its
 * actor, and the messages for a definition are the library's own.
 */
export function ignoresLimit(operation: number): boolean {
  return operation === STOP || (operation >= HOLD && operation <= RESUME_VIEW);
}

/** One step of a chain. */
export interface Step {
  readonly operation: number;
  readonly args: unknown[];
}
