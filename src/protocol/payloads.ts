// Putting outcomes and other values into frames, with errors that say whose value was at fault (Copied).
import { errorClasses } from "../base/errors.ts";
import type { Payload } from "../memory/ring_writer.ts";
import { type Extension, Reader, Refusal, Writer } from "../values/wire/mod.ts";
import type { Origin } from "./messages.ts";

const SMALL_TEXT = 256;
const MAX_KEPT_BYTES = 2 ** 20;
/** V8 keeps a typed array of up to this size on the heap, where a loop fills it much faster than `set` or `slice`. */
const HEAP_ARRAY_BYTES = 64;

/** The last reader, cached. Creating one costs more than reading a small value, and writers reuse their buffers. */
let last: { bytes: Uint8Array; extension: Extension; reader: Reader } | undefined;

/** For the library's own messages, which hold no refs. */
export const plainValues: Extension = {
  errors: errorClasses,
  pack: () => undefined,
  unpack: (data) => data as object,
};

/** Turns a Refusal that was thrown while encoding `subject` into an error for the user. Other errors pass through. */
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
 * Copies a payload that has to be queued into an array of just its size, and releases the writer. A small array stays
 * on V8's heap, which is much quicker than allocating a buffer.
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

/** Whether the value is a primitive that needs no copying and is far below any size limit. */
export function isSmallPrimitive(value: unknown): boolean {
  if (typeof value === "string") return value.length <= SMALL_TEXT;
  return typeof value === "number" || typeof value === "boolean" || value === undefined || value === null;
}

/** Decodes a writer's contents on the same thread, and releases the writer. */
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

function readValue(reader: Reader): unknown {
  return reader.value();
}
