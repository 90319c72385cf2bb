// The quickest way that each runtime has to copy a long string into a buffer.

import type { Buffer } from "node:buffer";
import process from "node:process";
import { writesTextFast } from "../../platform/runtime.ts";

/** How much work is wasted, at most, on finding that text is not ASCII. */
const CHUNK = 32 * 1024;
/** From this length on, it pays to load node:v8 and have it copy text that is not ASCII. */
const SERIALIZED_TEXT = 64 * 1024;
/** An upper bound on the header that `v8.serialize` puts before a string's characters. */
const SERIALIZED_HEADER = 16;

const encoder = new TextEncoder();

/** Whether any code unit needs two bytes. V8 answers without scanning if it stores the string as Latin-1. */
export function isWide(text: string): boolean {
  return /[\u0100-\uffff]/.test(text);
}

/** `text` must not be wide. */
export function writeLatin1(text: string, target: Buffer, at: number): void {
  if (writesTextFast) return void target.write(text, at, text.length, "latin1");
  const { length } = text;
  let done = 0;
  while (done < length) {
    const chunk = text.slice(done, done + CHUNK);
    // Only ASCII fits in as many bytes of UTF-8 as it has characters.
    if (encoder.encodeInto(chunk, new Uint8Array(target.buffer, at + done, chunk.length)).read < chunk.length) break;
    done += chunk.length;
  }
  if (length - done >= SERIALIZED_TEXT && copySerialized(text, length, target, at)) return;
  for (; done < length; done++) target[at + done] = text.charCodeAt(done);
}

/** `at` must be even. */
export function writeUtf16(text: string, target: Buffer, at: number): void {
  const { length } = text;
  if (writesTextFast) return void target.write(text, at, length * 2, "utf16le");
  if (length >= SERIALIZED_TEXT && copySerialized(text, length * 2, target, at)) return;
  const units = new Uint16Array(target.buffer, at, length);
  for (let i = 0; i < length; i++) units[i] = text.charCodeAt(i);
}

/** Copies the end of `v8.serialize`'s output, which is the raw characters. False if they do not take `size` bytes. */
function copySerialized(text: string, size: number, target: Buffer, at: number): boolean {
  const serialized = process.getBuiltinModule("node:v8").serialize(text);
  const header = serialized.length - size;
  if (header < 0 || header > SERIALIZED_HEADER) return false;
  target.set(serialized.subarray(header), at);
  return true;
}
