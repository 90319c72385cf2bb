// The requests that a transaction sends to its actors. Each is an ordinary call, so it crosses threads and processes
// like any other. Its first step carries a header, and any further steps are the handlers to run.
import type { Call, Limits } from "../../interface/calling.ts";
import type { Probe } from "../../interface/hosting.ts";

/** The operation of the two messages that begin a transaction, by asking for its first actor. */
export const HOLD = 8;
/** The operation of any later message of a transaction. */
export const HELD = 9;

/** Marks the two calls that acquire an actor. They resolve with undefined if the actor's owner process is leaving. */
export interface HoldLimits extends Limits {
  readonly hold: "take" | "granted";
  /** Whether the transaction runs inside a turn. That turn may be awaiting it, so it cannot move to the next owner. */
  readonly nested: boolean;
}

/** The call's limits, if it is one of the two with which a transaction asks for an actor. */
export function holdLimitsOf({ limits }: Call): HoldLimits | undefined {
  return limits && "hold" in limits ? limits as HoldLimits : undefined;
}

export type HoldRequest =
  /**
   * Asks for the actor, and is answered when the hold is over, with whether the changes were kept, or with EXPIRED.
   * Cancelling it counts as a "release", and the caller's death cancels it. Data: a Take.
   */
  | "take"
  /** Answered with a Grant once the actor is held. */
  | "granted"
  /** Runs the steps as one turn. */
  | "run"
  /** Answered with the next ProbeNews. Data: whether the transaction has a new wait, so the hold must probe again. */
  | "listen"
  /** Answered with the actor's Vote, if it has a change to store. */
  | "prepare"
  /** Data: some of the other actors' votes, when they are too large to all go with the "commit". */
  | "votes"
  /** Decides to keep the changes. Data: for stored actors, the other actors' votes. */
  | "commit"
  /** Drops the changes, unless the transaction has already committed. */
  | "release";

/** `hold` is an id that is unique to one transaction's requests to one actor. */
export type Header = [hold: number, request: HoldRequest, data: unknown];

/** The first actor's Grant, unless this is that actor, and the milliseconds that the transaction has left. */
export type Take = [first?: Grant, timeout?: number];

/** Answers a "take" whose timeout has passed. Nothing is kept. */
export const EXPIRED = "expired";

/**
 * What the first actor passes to the others: the token of its Decision, and its file if it is stored. The file comes
 * from the running actor because the caller's definitions may differ, as in a rolling restart.
 */
export type Grant = number | { readonly token: number; readonly file: unknown };

/** A deadlock probe that has reached a hold. The transaction forwards it, unless it has `returned` to its origin. */
export interface ProbeNews {
  readonly probe: Probe;
  readonly returned: boolean;
}
