import { Buffer } from "node:buffer";
import { damaged } from "./format.ts";

const CACHED_LENGTH = 24;
const CACHE_SLOTS = 1024;

/** Short strings met lately, by a hash of their bytes. Finding one is cheaper than making one. */
const recent: string[] = new Array(CACHE_SLOTS).fill("");

/** Reads what Output wrote, and never past the end of the message. */
export class Input {
  position = 0;
  #end = 0;
  readonly #bytes: Uint8Array;
  readonly #view: DataView;
  #buffer: Buffer | undefined;

  constructor(buffer: ArrayBufferLike) {
    this.#bytes = new Uint8Array(buffer);
    this.#view = new DataView(buffer);
  }

  get remaining(): number {
    return this.#end - this.position;
  }

  seek(start: number, end: number): void {
    if (end > this.#bytes.length) throw damaged("it ends outside its buffer");
    this.position = start;
    this.#end = end;
  }

  byte(): number {
    return this.#bytes[this.#skip(1)]!;
  }

  int32(): number {
    return this.#view.getInt32(this.#skip(4), true);
  }

  float64(): number {
    return this.#view.getFloat64(this.#skip(8), true);
  }

  count(): number {
    const first = this.byte();
    return first < 128 ? first : this.#longCount(first);
  }

  /** A count of things that follow, each of a byte or more. */
  size(): number {
    const count = this.count();
    if (count > this.remaining) throw damaged("it ends early");
    return count;
  }

  string(): string {
    const header = this.count();
    if (header === 0) return "";
    const length = header >>> 1;
    if (header & 1) return this.#text("utf16le", this.#skip(length * 2), length * 2);
    const start = this.#skip(length);
    if (length > CACHED_LENGTH) return this.#text("latin1", start, length);
    return this.#shortString(start, length);
  }

  /** The result is a window on the message: copy it. */
  block(): Uint8Array {
    const length = this.count();
    this.#skip(-this.position & 7);
    const start = this.#skip(length);
    return this.#bytes.subarray(start, start + length);
  }

  /** Steps over these words if they are what comes next. */
  skipWords(words: readonly number[]): boolean {
    const at = this.position;
    if (words.length * 4 > this.#end - at) return false;
    const view = this.#view;
    for (let i = 0; i < words.length; i++) {
      if (view.getInt32(at + i * 4, true) !== words[i]) return false;
    }
    this.position = at + words.length * 4;
    return true;
  }

  /** Steps over the padding that makes whole words of what lies from `start` on, and returns those. */
  wordsSince(start: number): number[] {
    this.#skip((start - this.position) & 3);
    const words = [];
    for (let at = start; at < this.position; at += 4) words.push(this.#view.getInt32(at, true));
    return words;
  }

  /** Returns where the skipped bytes start. */
  #skip(size: number): number {
    const start = this.position;
    if (size > this.#end - start) throw damaged("it ends early");
    this.position = start + size;
    return start;
  }

  #longCount(first: number): number {
    let value = first & 127;
    for (let shift = 7; shift < 32; shift += 7) {
      const byte = this.byte();
      value |= (byte & 127) << shift;
      if (byte < 128) return value >>> 0;
    }
    throw damaged("a count is too long");
  }

  #shortString(start: number, length: number): string {
    const bytes = this.#bytes;
    let hash = length;
    for (let i = 0; i < length; i++) hash = (Math.imul(hash, 31) + bytes[start + i]!) | 0;
    const slot = hash & (CACHE_SLOTS - 1);
    const known = recent[slot]!;
    if (known.length === length) {
      let i = 0;
      while (i < length && known.charCodeAt(i) === bytes[start + i]) i++;
      if (i === length) return known;
    }
    return recent[slot] = this.#text("latin1", start, length);
  }

  #text(encoding: "latin1" | "utf16le", start: number, size: number): string {
    this.#buffer ??= Buffer.from(this.#bytes.buffer);
    return this.#buffer.toString(encoding, start, start + size);
  }
}
