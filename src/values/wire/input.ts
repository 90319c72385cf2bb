// The bytes of a message that is being read.
import { Buffer } from "node:buffer";
import { damaged } from "./format.ts";
import { recentString, SHORT_TEXT, shortString } from "./short_text.ts";

/** Up to this many bytes a loop beats `set`, which needs a subarray. */
const SHORT_COPY = 64;

/** The address space that the resizable buffers of one message may reserve: 1/128 of what a process has. */
const MAX_RESERVED = 2 ** 40;

/** Reads what Output wrote, and never past the end of the message. */
export class Input {
  position = 0;
  #end = 0;
  #unclaimed = 0;
  #reserved = 0;
  readonly #bytes: Uint8Array;
  readonly #view: DataView;
  #buffer: Buffer | undefined;

  constructor(buffer: ArrayBufferLike) {
    this.#bytes = new Uint8Array(buffer);
    this.#view = new DataView(buffer);
  }

  seek(start: number, end: number): void {
    if (end > this.#bytes.length) throw damaged("it ends outside its buffer");
    this.position = start;
    this.#end = end;
    this.#unclaimed = end - start;
    this.#reserved = 0;
  }

  get left(): number {
    return this.#end - this.position;
  }

  copyRest(target: Uint8Array, at: number): void {
    const bytes = this.#bytes, end = this.#end;
    if (this.left > SHORT_COPY) target.set(bytes.subarray(this.position, end), at);
    else for (let from = this.position; from < end; from++) target[at++] = bytes[from]!;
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

  /** Reads a count of items. Each item takes a byte or more, so the counts' total cannot exceed the message's size. */
  size(): number {
    const count = this.count();
    if ((this.#unclaimed -= count) < 0) throw damaged("it ends early");
    return count;
  }

  /** Limits the address space that resizable buffers reserve, since a few bytes of message can ask for any amount. */
  reserve(bytes: number): void {
    if (!(bytes >= 0 && (this.#reserved += bytes) <= MAX_RESERVED)) throw damaged("its buffers could grow past 1 TiB");
  }

  string(): string {
    const header = this.count();
    const length = header >>> 1;
    if (header & 1) {
      this.align(2);
      return this.#text("utf16le", this.#skip(length * 2), length * 2);
    }
    const start = this.#skip(length);
    return length > SHORT_TEXT ? this.#text("latin1", start, length) : shortString(this.#bytes, start, length);
  }

  /** As `string`, but cached, for a string that is likely to recur and be used as a key. */
  name(): string {
    const header = this.byte();
    if (header === 0) return "";
    if ((header & 1) === 0 && header <= SHORT_TEXT * 2) {
      return recentString(this.#bytes, this.#skip(header >> 1), header >> 1);
    }
    this.position--;
    return this.string();
  }

  /** The result shares the message's memory, so copy it. */
  block(): Uint8Array {
    const length = this.count();
    this.align(8);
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

  /** Skips the padding to a word boundary, and returns the words from `start` up to there. */
  wordsSince(start: number): number[] {
    this.align(4);
    const words = [];
    for (let at = start; at < this.position; at += 4) words.push(this.#view.getInt32(at, true));
    return words;
  }

  /** Steps over the padding to a multiple of `size`, which is a power of two. */
  align(size: number): void {
    this.#skip(-this.position & (size - 1));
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

  #text(encoding: "latin1" | "utf16le", start: number, size: number): string {
    this.#buffer ??= Buffer.from(this.#bytes.buffer);
    return this.#buffer.toString(encoding, start, start + size);
  }
}
