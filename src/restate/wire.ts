// The records that go to Restate. It stores them, so this format must stay readable. docs/restate.md describes it.
import { ActorError, messageOf } from "../base/errors.ts";
import { type Extension, plainValues, Refusal } from "../interface/values.ts";
import { decodeStored, encodeStored, encodeStoredThrown, STORED_FORMAT } from "../stored_values/mod.ts";

const RECORD_FORMAT = 1;

/**
 * The size limit on a call's arguments, a result or a state. A result and a state go in one message. If that exceeded
 * Restate's own limit of 32 MiB, Restate would retry it for as long as allowed, with the actor held.
 */
const MAX_MIB = 10;

/** One turn in the chain of calls that led to a message. */
export interface Hop {
  /** The actor's ingress path. */
  readonly actor: string;
  readonly label: string;
  readonly invocation: string;
  /** Whether the turn was already awaiting its call when the call was sent. */
  readonly awaited: boolean;
}

/** The input of the turn handler. Handlers are identified by name, as callers and services may run different code. */
export interface Message {
  readonly key: string;
  /** A call has one step, a chain any number, and `start` none. `stop` has null. */
  readonly steps: readonly { readonly handler: string; readonly args: Uint8Array }[] | null;
  readonly path: readonly Hop[];
  /** Whether the caller has a timeout or a signal. */
  readonly limited: boolean;
  /** Whether the caller ignores the result, which then does not have to be sendable. */
  readonly tell: boolean;
  /** Only in an alarm, which has no steps and which an actor sends itself for its timers: the time it was set for. */
  readonly alarm?: number;
}

/** The output of the turn handler. "cancelled" means that the handler threw the caller's own cancellation reason. */
export interface Reply {
  readonly outcome: "returned" | "threw" | "cancelled";
  readonly value: Uint8Array;
}

/** A timer whose `run` for the due time `at` has failed. It is retried at `until`. */
export interface Retry {
  readonly timer: string;
  readonly at: number;
  readonly failures: number;
  readonly until: number;
}

/** An actor's state, with the definition's `version` when it was written. */
export interface Saved {
  readonly version: number;
  readonly state: Uint8Array;
  /** The time of the pending alarm, if there is one. */
  readonly alarm?: number;
  readonly retries?: readonly Retry[];
}

/** What Restate's journal keeps of running `init` or a turn. `saved` is absent if the state is unchanged. */
export interface Effect {
  readonly saved?: Saved;
  readonly reply: Reply;
  /** Present if the state is to be deleted. */
  readonly erased?: true;
  /** Present if an alarm is to be sent, for this time. */
  readonly alarm?: number;
}

/** The bytes of a record. */
export function encodeRecord(record: Message | Reply | Saved | Effect): Uint8Array<ArrayBuffer> {
  const body = encodeStored(record, plainValues);
  const bytes = new Uint8Array(2 + body.length);
  bytes.set([RECORD_FORMAT, STORED_FORMAT]);
  bytes.set(body, 2);
  return bytes;
}

/** @throws {ActorError} If the bytes are not a record of this format. `subject` names them in the message. */
export function decodeRecord<T extends Message | Reply | Saved | Effect>(bytes: Uint8Array, subject: string): T {
  if (bytes[0] !== RECORD_FORMAT || bytes[1] !== STORED_FORMAT) {
    throw new ActorError(
      `Cannot read ${subject}: it has format ${bytes[0] ?? 0}.${bytes[1] ?? 0}, and this release reads ` +
        `${RECORD_FORMAT}.${STORED_FORMAT}. If Soloist wrote it, upgrade @soloist/actors in this process`,
    );
  }
  try {
    return decodeStored(bytes.subarray(2), plainValues) as T;
  } catch (cause) {
    throw new ActorError(`Cannot read ${subject}: it is damaged (${messageOf(cause)})`, { cause });
  }
}

/** @throws {Refusal} If that is more bytes than a cluster takes. */
export function checkSize(size: number): void {
  if (size <= MAX_MIB * 2 ** 20) return;
  throw new Refusal(`larger than ${MAX_MIB} MiB, the limit on Restate`, "Split it into smaller parts", "limit");
}

/** @throws {Refusal} If the value cannot be sent to or from a cluster. */
export function pack(value: unknown, extension: Extension): Uint8Array {
  const bytes = encodeStored(value, extension);
  checkSize(bytes.length);
  return bytes;
}

/** The reply for something thrown. Never throws. */
export function failure(error: unknown, extension: Extension, outcome: "threw" | "cancelled" = "threw"): Reply {
  const value = encodeStoredThrown(error, extension);
  try {
    checkSize(value.length);
    return { outcome, value };
  } catch (refusal) {
    return failure((refusal as Refusal).explain("Cannot pass on what was thrown", "the thrown value"), extension);
  }
}
