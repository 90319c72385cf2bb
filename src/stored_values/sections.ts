// A stored value is JSON in UTF-8. If its ArrayBuffers hold anything, a zero byte and their contents follow.
import { MAX_BYTES } from "../values/limits.ts";
import { Refusal } from "../values/refusal.ts";

/** An encoded value, before its sections are joined. */
export interface Sections {
  readonly json: string;
  /** The content of each ArrayBuffer, in the order in which `json` mentions them. */
  readonly blocks: readonly Uint8Array[];
}

const NO_BYTES = new Uint8Array(0);
const utf8 = { encoder: new TextEncoder(), decoder: new TextDecoder("utf-8", { fatal: true, ignoreBOM: true }) };

/** @throws {Refusal} If the result would be too large. */
export function joinSections({ json, blocks }: Sections): Uint8Array {
  const text = utf8.encoder.encode(json);
  const binaryLength = blocks.reduce((sum, block) => sum + block.length, 0);
  const length = binaryLength === 0 ? text.length : text.length + 1 + binaryLength;
  checkSize(length);
  if (binaryLength === 0) return text;
  const bytes = new Uint8Array(length);
  bytes.set(text);
  let at = text.length + 1;
  for (const block of blocks) {
    bytes.set(block, at);
    at += block.length;
  }
  return bytes;
}

/** `binary` shares the memory of `bytes`. */
export function splitSections(bytes: Uint8Array): { json: string; binary: Uint8Array } {
  // JSON escapes NUL characters in strings, so the first zero byte ends the text.
  const end = bytes.indexOf(0);
  if (end >= 0 && end === bytes.length - 1) throw damaged("it ends early");
  try {
    if (end < 0) return { json: utf8.decoder.decode(bytes), binary: NO_BYTES };
    return { json: utf8.decoder.decode(bytes.subarray(0, end)), binary: bytes.subarray(end + 1) };
  } catch {
    throw damaged("it is not UTF-8");
  }
}

/** @throws {Refusal} If a value of this many bytes is too large. */
export function checkSize(bytes: number): void {
  if (bytes <= MAX_BYTES) return;
  const found = `past the limit of ${MAX_BYTES / 2 ** 20} MiB for one stored value`;
  throw new Refusal(found, "Split it among the members of a family", "limit");
}

/** The error for bytes that no encoder made. */
export function damaged(found: string): Error {
  return new Error(`Cannot decode a stored value: its bytes are damaged (${found})`);
}
