/**
 * Turns values into bytes that outlive the process. It takes the values that can travel between threads, within the
 * same limits, but its format is public (docs/file-format.md): bytes in this format must always remain readable.
 * encoder.ts writes a value as JSON and binary blocks, sections.ts joins and splits those, and decoder.ts reads them.
 *
 * @module
 */
import type { Extension } from "../values/extension.ts";
import { thrownStandIn } from "../values/refusal.ts";
import { Decoder } from "./decoder.ts";
import { Encoder } from "./encoder.ts";
import { joinSections, splitSections } from "./sections.ts";

/** The version of the format. It is not in the bytes, so the store must record it beside them. */
export const STORED_FORMAT = 1;

/**
 * Equal values give equal bytes, on every runtime.
 *
 * @throws {Refusal} If the value cannot be stored. What a getter throws passes through.
 */
export function encodeStored(value: unknown, extension: Extension): Uint8Array {
  return encode(value, extension, false);
}

/** Encodes as much of a thrown value as can be stored, or else an error that says why it cannot be. Never throws. */
export function encodeStoredThrown(error: unknown, extension: Extension): Uint8Array {
  try {
    return encode(error, extension, true);
  } catch (failure) {
    return encodeStored(thrownStandIn(failure), extension);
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

function encode(value: unknown, extension: Extension, salvaging: boolean): Uint8Array {
  const encoder = new Encoder(extension);
  encoder.salvaging = salvaging;
  encoder.root(value);
  return joinSections(encoder);
}
