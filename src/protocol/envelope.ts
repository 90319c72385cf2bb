// The envelope: what a message carries, whether it goes through a link, a socket or this thread's own queue.
//
// The encoding is the key, then the arguments, then the context if there is one. For an operation that has steps, the
// arguments are replaced by the number of steps, followed by each step's operation and arguments.
import type { Address } from "../actor/address.ts";
import { callLabel, hasSteps, type Step } from "../actor/operations.ts";
import type { MessageContext } from "../actor/turn.ts";
import type { Extension } from "../values/extension.ts";
import { Refusal } from "../values/refusal.ts";
import { type Reader, Writer } from "../values/wire/mod.ts";
import { explained, isSmallPrimitive } from "./payloads.ts";

/** The approximate encoded size of a number, or of a string's overhead. */
const PRIMITIVE_BYTES = 12;

/** A message as it is sent. For an operation that has steps, those are its `args`. */
export interface Outgoing {
  readonly member: { readonly address: Address; readonly key: string };
  readonly operation: number;
  readonly args: unknown[];
  readonly context?: MessageContext | undefined;
}

/** A message as it arrives. Each list of arguments begins with an empty slot for `self`. */
export interface Envelope {
  readonly key: string;
  readonly args: unknown[];
  readonly context: MessageContext | undefined;
}

/** @throws {TypeError | RangeError} If an argument cannot travel. */
export function packEnvelope(
  { member: { address, key }, operation, args, context }: Outgoing,
  extension: Extension,
): Writer {
  const writer = Writer.take(extension);
  let current = operation;
  try {
    writer.string(key);
    if (hasSteps(operation)) {
      writer.value(args.length);
      for (const step of args as Step[]) {
        writer.value(current = step.operation);
        writer.values(step.args);
      }
    } else writer.values(args);
    if (context !== undefined) writer.value(context);
    return writer;
  } catch (error) {
    writer.release();
    const subject = `argument ${error instanceof Refusal ? error.index + 1 : 0}`;
    throw explained(error, `Cannot call ${callLabel(address, key, current)}`, subject);
  }
}

/** @throws If the bytes are not an envelope for this operation. */
export function unpackEnvelope(payload: Reader, operation: number): Envelope {
  const key = payload.string(), args = hasSteps(operation) ? unpackSteps(payload) : payload.values();
  return { key, args, context: payload.left > 0 ? payload.value() as MessageContext : undefined };
}

/** Estimates the encoded size of a message that holds only small primitives, which need no copying. Otherwise 0. */
export function sizeIfSmall({ member, operation, args, context }: Outgoing): number {
  if (context !== undefined || hasSteps(operation)) return 0;
  let size = member.key.length + (args.length + 1) * PRIMITIVE_BYTES;
  for (let i = 0; i < args.length; i++) {
    const value = args[i];
    if (!isSmallPrimitive(value)) return 0;
    if (typeof value === "string") size += value.length;
  }
  return size;
}

function unpackSteps(payload: Reader): Step[] {
  const steps: Step[] = [];
  for (let left = payload.value() as number; left > 0; left--) {
    steps.push({ operation: payload.value() as number, args: payload.values() });
  }
  return steps;
}
