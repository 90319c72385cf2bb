// Sends one message, writes its outcome in the journal, and complains of an error that nothing in the round explains.

import {
  ActorCrashedError,
  ActorStoppedError,
  type CallOptions,
  CallTimeoutError,
  DeadlockError,
} from "@soloist/actors";
import { inspect } from "node:util";
import type { Kind } from "./journal.ts";
import { journal } from "./round.ts";

export const PLANNED = "a planned failure";

const PARKS_IN_UNTIL: Kind[] = ["until", "forever", "update", "create", "put", "take"];

export interface Message {
  sender: number;
  kind: Kind;
  target: number;
  options?: CallOptions;
  /** Whether a handler sends it, so that it can close a cycle. */
  nested?: boolean;
}

function isExpected(error: unknown, { sender, kind, options, nested }: Message): boolean {
  // On Deno a terminated worker runs on for a moment, and sees its links close.
  if (error instanceof ActorCrashedError) return journal.tally("crashes") > 0 || journal.fateOf(sender) === "killed";
  if (error instanceof ActorStoppedError) {
    return journal.tally("shutdowns") > 0 || (journal.tally("stops") > 0 && PARKS_IN_UNTIL.includes(kind));
  }
  if (error instanceof CallTimeoutError) return options?.timeout !== undefined || (kind === "until" && error.started);
  if (error instanceof DeadlockError) return nested === true;
  if (options?.signal?.aborted && error === options.signal.reason) return true;
  return (kind === "throw" || kind === "transfer") && error instanceof RangeError && error.message === PLANNED;
}

/** `deliver` must send before it first awaits, or ids would not give the order of sending. */
export async function send(message: Message, deliver: (id: number) => unknown): Promise<void> {
  const { sender, kind, target, options } = message;
  const id = journal.open(sender, kind, target);
  journal.count(kind === "tell" ? "tells" : "calls");
  try {
    await deliver(id);
    journal.settle(id, kind === "tell" ? "told" : "answered");
  } catch (error) {
    if (!isExpected(error, message)) journal.complain(`Unexpected error from ${kind} ${id}: ${inspect(error)}`);
    const timedOut = error instanceof CallTimeoutError, aborted = error === options?.signal?.reason;
    if (timedOut) journal.count(error.started ? "timeouts after it" : "timeouts before the start");
    if (aborted) journal.count("aborts");
    const refused = kind === "put" ? timedOut || aborted : timedOut && !error.started;
    journal.settle(id, refused ? "refused" : "failed");
  }
}
