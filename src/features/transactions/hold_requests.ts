// What a transaction asks of the actors that it holds. Each request is an ordinary call, so it goes wherever calls go.
// Its first step carries a header, and any further steps are the handlers to run.
import type { Call, Limits } from "../../interface/calling.ts";
import type { Probe } from "../../interface/hosting.ts";

/** The operation of the two messages that begin a transaction, by asking for its first actor. */
export const HOLD = 8;
/** The operation of any later message of a transaction. */
export const HELD = 9;

/** Marks the two calls with which a transaction asks for an actor. They give undefined if its owner is leaving. */
export interface HoldLimits extends Limits {
  readonly hold: "take" | "granted";
  /** Whether the transaction runs inside a turn, which may be waiting for it. It then cannot go to the next owner. */
  readonly nested: boolean;
}

/** The call's limits, if it is one of the two with which a transaction asks for an actor. */
export function holdLimitsOf({ limits }: Call): HoldLimits | undefined {
  return limits && "hold" in limits ? limits as HoldLimits : undefined;
}

export type HoldRequest =
  /**
   * Asks for the actor, and is answered when the hold is over, with whether the changes were kept, or with EXPIRED.
   * Cancelling it, as the caller's death does, is a "release". Data: a Take.
   */
  | "take"
  /** Answered with a Grant once the actor is held. */
  | "granted"
  /** Runs the steps as one turn. */
  | "run"
  /** Answered with the next ProbeNews. Data: whether the transaction has a new wait, which calls for a new probe. */
  | "listen"
  /** Answered with what has to be stored, if anything. */
  | "prepare"
  /** Data: some of the others' answers to "prepare", when they are too large to all go with the "commit". */
  | "votes"
  /** Decides to keep the changes. Data: for stored actors, the others' answers to "prepare". */
  | "commit"
  /** Drops the changes, unless it has been decided to keep them. */
  | "release";

/** `hold` is the same for all requests of one transaction to one actor, and differs from any other. */
export type Header = [hold: number, request: HoldRequest, data: unknown];

/** The first actor's Grant, unless this is that actor, and the milliseconds that the transaction has left. */
export type Take = [first?: Grant, timeout?: number];

/** Answers a "take" whose timeout has passed. Nothing is kept. */
export const EXPIRED = "expired";

/**
 * What the first actor passes to the others: the token of the decision that it has opened, and its file if it is
 * stored. The caller's own definitions may say otherwise, as in a rolling restart.
 */
export type Grant = number | { readonly token: number; readonly file: unknown };

/** A probe that has reached a hold, to be passed on along the transaction's waits, unless it has come full circle. */
export interface ProbeNews {
  readonly probe: Probe;
  readonly returned: boolean;
}
