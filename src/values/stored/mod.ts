/**
 * Turns values into bytes that outlive the process. It takes the values that can travel between threads, within the
 * same limits, but its format is public (docs/file-format.md): every later release has to read what this one writes.
 *
 * @module
 */
import { type Extension, Refusal } from "../wire/mod.ts";
import { Decoder } from "./decoder.ts";
import { Encoder } from "./encoder.ts";
import { joinSections, splitSections } from "./sections.ts";

/** The version of the format. It is not in the bytes, so whatever holds them records it. */
export const STORED_FORMAT = 1;

/**
 * Equal values give equal bytes, on every runtime.
 *
 * @throws {Refusal} If the value cannot be stored. What a getter throws passes through.
 */
export function encodeStored(value: unknown, extension: Extension): Uint8Array {
  return joinSections(new Encoder(extension, false).encode(value));
}

/** As much of a thrown value as can be stored, or else an error that says why none can. Never throws. */
export function encodeStoredThrown(error: unknown, extension: Extension): Uint8Array {
  try {
    return joinSections(new Encoder(extension, true).encode(error));
  } catch (failure) {
    const refusal = failure instanceof Refusal
      ? failure
      : new Refusal("an object that throws when it is read", "Throw an Error instead");
    return encodeStored(refusal.explain("Cannot pass on what was thrown", "the thrown value"), extension);
  }
}

/**
 * The value that gave these bytes. It shares no memory with them.
 *
 * @throws {Error} If they are truncated or malformed. Only a checksum can catch damage that leaves them well formed.
 */
export function decodeStored(bytes: Uint8Array, extension: Extension): unknown {
  const { json, binary } = splitSections(bytes);
  return new Decoder(binary, extension).decode(json);
}
