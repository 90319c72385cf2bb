// Putting calls, outcomes and other values into frames, with errors that say whose value was at fault (Copied).
import { type Address, callLabel } from "../actor/address.ts";
import { hasSteps, type Step } from "../actor/operations.ts";
import { errorClasses } from "../base/errors.ts";
import type { Payload } from "../memory/ring_writer.ts";
import { type Extension, Reader, Refusal, Writer } from "../values/wire/mod.ts";
import type { Origin } from "./messages.ts";

const SMALL_TEXT = 256;
/** About what a number takes when it is encoded, or a string besides its characters. */
const PRIMITIVE_BYTES = 12;
const MAX_KEPT_BYTES = 2 ** 20;
/** V8 keeps a typed array of up to this size on the heap, where a loop fills it much faster than `set` or `slice`. */
const HEAP_ARRAY_BYTES = 64;

/** A reader costs more to make than a small value does to read, and writers reuse their memory. */
let last: { bytes: Uint8Array; extension: Extension; reader: Reader } | undefined;

/** For the library's own messages, which hold no refs. */
export const plainValues: Extension = {
  errors: errorClasses,
  pack: () => undefined,
  unpack: (data) => data as object,
};

/** A call, as far as its encoding goes. A chain's `args` are its steps. */
export interface Request {
  readonly member: { readonly address: Address; readonly key: string };
  readonly operation: number;
  readonly args: unknown[];
}

/** What the user should get for `error`, thrown while encoding `subject`. */
export function explained(error: unknown, action: string, subject: string): unknown {
  return error instanceof Refusal ? error.explain(action, subject) : error;
}

/** @throws {Refusal} If the value cannot travel. */
export function packValue(value: unknown, extension: Extension): Writer {
  const writer = Writer.take(extension);
  try {
    writer.value(value);
    return writer;
  } catch (error) {
    writer.release();
    throw error;
  }
}

export function packThrown(error: unknown, extension: Extension): Writer {
  const writer = Writer.take(extension);
  writer.thrown(error);
  return writer;
}

/**
 * A payload that holds no more memory than it needs, for one that has to wait. A small one stays on the heap,
 * which is much quicker than a buffer of its own. Releases the writer.
 */
export function detach(writer: Writer): Payload {
  const { length, words: source } = writer, words = new Int32Array(((length + 7) >> 3) * 2);
  if (length > HEAP_ARRAY_BYTES) words.set(source.subarray(0, words.length));
  else for (let i = 0; i < words.length; i++) words[i] = source[i];
  writer.release();
  return { words, length, release() {} };
}

export function packReport(error: unknown, origin: Origin): Writer {
  const writer = packValue(origin, plainValues);
  writer.thrown(error);
  return writer;
}

export function unpackReport(payload: Reader): [error: unknown, origin: Origin] {
  const origin = payload.value() as Origin;
  return [payload.value(), origin];
}

/** @throws {TypeError | RangeError} If an argument cannot travel. */
export function packRequest({ member: { address, key }, operation, args }: Request, extension: Extension): Writer {
  const writer = Writer.take(extension);
  let current = operation;
  try {
    writer.string(key);
    if (!hasSteps(operation)) {
      writer.values(args);
      return writer;
    }
    writer.value(args.length);
    for (const step of args as Step[]) {
      writer.value(current = step.operation);
      writer.values(step.args);
    }
    return writer;
  } catch (error) {
    writer.release();
    const subject = `argument ${error instanceof Refusal ? error.index + 1 : 0}`;
    throw explained(error, `Cannot call ${callLabel(address, key, current)}`, subject);
  }
}

/** Reads what follows the key. Each list of arguments begins with a free place for `self`. */
export function unpackArguments(payload: Reader, operation: number): unknown[] {
  if (!hasSteps(operation)) return payload.values();
  const steps: Step[] = [];
  for (let left = payload.value() as number; left > 0; left--) {
    steps.push({ operation: payload.value() as number, args: payload.values() });
  }
  return steps;
}

/** Whether the value is its own copy, and far from any limit. */
export function isSmallPrimitive(value: unknown): boolean {
  if (typeof value === "string") return value.length <= SMALL_TEXT;
  return typeof value === "number" || typeof value === "boolean" || value === undefined || value === null;
}

/** About the bytes that the request would take, if its arguments are their own copies. Otherwise 0. */
export function sizeIfSmall({ member, operation, args }: Request): number {
  if (hasSteps(operation)) return 0;
  let size = member.key.length + (args.length + 1) * PRIMITIVE_BYTES;
  for (let i = 0; i < args.length; i++) {
    const value = args[i];
    if (!isSmallPrimitive(value)) return 0;
    if (typeof value === "string") size += value.length;
  }
  return size;
}

/** Reads what a writer holds, on the same thread, and releases it. */
export function readBack<T>(writer: Writer, extension: Extension, read: (reader: Reader) => T): T {
  const { bytes, length } = writer;
  const known = last?.bytes === bytes && last.extension === extension;
  const reader = known ? last!.reader : new Reader(bytes.buffer, extension);
  if (!known && bytes.length <= MAX_KEPT_BYTES) last = { bytes, extension, reader };
  try {
    reader.seek(0, length);
    return read(reader);
  } finally {
    writer.release();
  }
}

/** @throws {Refusal} If the value cannot travel. */
export function copyValue(value: unknown, extension: Extension): unknown {
  return isSmallPrimitive(value) ? value : readBack(packValue(value, extension), extension, readValue);
}

export function copyThrown(error: unknown, extension: Extension): unknown {
  return readBack(packThrown(error, extension), extension, readValue);
}

/**
 * The arguments of a packed request as they would arrive, without the place for `self`. Steps come as one argument.
 * Releases the writer.
 */
export function readArguments(request: Writer, operation: number, extension: Extension): unknown[] {
  const copy = readBack(request, extension, (reader) => {
    reader.string();
    return unpackArguments(reader, operation);
  });
  return hasSteps(operation) ? [copy] : copy.slice(1);
}

function readValue(reader: Reader): unknown {
  return reader.value();
}
