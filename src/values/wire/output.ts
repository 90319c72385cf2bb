// The bytes of a message that is being written.
import { Buffer } from "node:buffer";
import { MAX_BYTES } from "../limits.ts";
import { Refusal } from "../refusal.ts";
import { isWide, writeLatin1, writeUtf16 } from "./long_text.ts";
import { SHORT_TEXT } from "./short_text.ts";

const INITIAL_BYTES = 4096;
const KEPT_BYTES = 4 * 1024 * 1024;

/** A growing buffer that numbers, strings and blocks are appended to. It enforces MAX_BYTES. */
export class Output {
  bytes: Uint8Array = new Uint8Array(INITIAL_BYTES);
  words: Int32Array = new Int32Array(this.bytes.buffer);
  length = 0;
  #view = new DataView(this.bytes.buffer);
  #buffer: Buffer = Buffer.from(this.bytes.buffer);
  #capacity = INITIAL_BYTES;

  /** Empties it, and lets go of an unusually large buffer. */
  reset(): void {
    this.length = 0;
    if (this.#capacity > KEPT_BYTES) this.#resize(INITIAL_BYTES);
  }

  byte(value: number): void {
    const at = this.#claim(1);
    this.bytes[at] = value;
  }

  int32(tag: number, value: number): void {
    const at = this.#claim(5);
    this.bytes[at] = tag;
    this.#view.setInt32(at + 1, value, true);
  }

  float64(tag: number, value: number): void {
    const at = this.#claim(9);
    this.bytes[at] = tag;
    this.#view.setFloat64(at + 1, value, true);
  }

  /** Any integer from 0 to 2 ** 32 - 1. */
  count(value: number): void {
    for (; value > 127; value >>>= 7) this.byte(value | 128);
    this.byte(value);
  }

  string(text: string): void {
    const { length } = text;
    if (length > SHORT_TEXT) return this.#longString(text);
    const start = this.#claim(length + 1);
    const { bytes } = this;
    let bits = 0;
    bytes[start] = length * 2;
    for (let i = 0; i < length; i++) {
      const code = text.charCodeAt(i);
      bits |= code;
      bytes[start + 1 + i] = code;
    }
    if (bits > 255) {
      this.length = start;
      this.#wideString(text);
    }
  }

  block(source: Uint8Array): void {
    this.count(source.length);
    // Copying out of shared memory is several times slower from an odd address.
    this.align(8);
    const at = this.#claim(source.length);
    this.bytes.set(source, at);
  }

  /** Appends whole words. `length` must be a multiple of 4. */
  append(source: readonly number[]): void {
    const at = this.#claim(source.length * 4) >> 2;
    const { words } = this;
    for (let i = 0; i < source.length; i++) words[at + i] = source[i]!;
  }

  /** Pads to a whole word, and returns the words from `start` on, which is a multiple of 4. */
  wordsSince(start: number): number[] {
    this.align(4);
    return Array.from(this.words.subarray(start >> 2, this.length >> 2));
  }

  /** Pads with zeros to a multiple of `size`, which is a power of two. */
  align(size: number): void {
    const start = this.#claim(-this.length & (size - 1));
    for (let at = start; at < this.length; at++) this.bytes[at] = 0;
  }

  #longString(text: string): void {
    if (text.length > MAX_BYTES) throw tooLarge();
    if (isWide(text)) return this.#wideString(text);
    this.count(text.length * 2);
    const at = this.#claim(text.length);
    writeLatin1(text, this.#buffer, at);
  }

  #wideString(text: string): void {
    const { length } = text;
    this.count(length * 2 + 1);
    this.align(2);
    const at = this.#claim(length * 2);
    if (length > SHORT_TEXT) return writeUtf16(text, this.#buffer, at);
    for (let i = 0; i < length; i++) this.#view.setUint16(at + i * 2, text.charCodeAt(i), true);
  }

  /** Returns where the bytes start. May replace `bytes`, so call it before reading that field. */
  #claim(size: number): number {
    const start = this.length;
    const end = start + size;
    if (end > this.#capacity) this.#grow(end);
    this.length = end;
    return start;
  }

  #grow(needed: number): void {
    if (needed > MAX_BYTES) throw tooLarge();
    // The slack keeps the few bytes that follow a large block from doubling the buffer.
    const roomy = Math.ceil(needed / INITIAL_BYTES + 1) * INITIAL_BYTES;
    this.#resize(Math.min(Math.max(roomy, this.#capacity * 2), MAX_BYTES));
  }

  #resize(capacity: number): void {
    const bytes = new Uint8Array(capacity);
    bytes.set(this.bytes.subarray(0, this.length));
    this.bytes = bytes;
    this.words = new Int32Array(bytes.buffer);
    this.#view = new DataView(bytes.buffer);
    this.#buffer = Buffer.from(bytes.buffer);
    this.#capacity = capacity;
  }
}

function tooLarge(): Refusal {
  return new Refusal(
    `past the limit of ${MAX_BYTES / 2 ** 20} MiB for one message or view`,
    "Send it in smaller parts",
    "limit",
  );
}
