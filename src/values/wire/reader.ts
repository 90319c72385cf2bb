// Decoding one message after another.
import type { Extension } from "../extension.ts";
import { Decoder } from "./decoder.ts";
import { Input } from "./input.ts";

/**
 * Reads messages in place, with the calls that wrote them and in their order. No result shares
 * memory with the buffer. Every method throws an Error on bytes that it cannot make sense of.
 */
export class Reader {
  readonly #input: Input;
  readonly #decoder: Decoder;

  constructor(buffer: ArrayBufferLike, extension: Extension) {
    this.#input = new Input(buffer);
    this.#decoder = new Decoder(this.#input, extension);
  }

  /** Starts on the message between two offsets, of which `start` is a multiple of 8. */
  seek(start: number, end: number): void {
    this.#input.seek(start, end);
  }

  /** How many bytes of the message have not been read. */
  get left(): number {
    return this.#input.left;
  }

  /** Copies the unread bytes to `target`, without consuming them. */
  copyRest(target: Uint8Array, at: number): void {
    this.#input.copyRest(target, at);
  }

  /** Reads what `Writer.string` wrote. */
  string(): string {
    return this.#input.name();
  }

  /** Reads what `Writer.value` or `Writer.thrown` wrote. */
  value(): unknown {
    try {
      return this.#decoder.value(0);
    } finally {
      this.#decoder.forget();
    }
  }

  /** Reads what `Writer.values` wrote, and returns it with `first` in front. */
  values(first?: unknown): unknown[] {
    const decoder = this.#decoder;
    const count = this.#input.size();
    if (count === 0) return [first];
    try {
      // An array literal has the exact size, whereas the first `push` would allocate 17 slots.
      const list = [first, decoder.value(0)];
      for (let i = 1; i < count; i++) list.push(decoder.value(0));
      return list;
    } finally {
      decoder.forget();
    }
  }
}

/**
 * The value that `encode` gave these bytes for.
 *
 * @throws {Error} If they are truncated or malformed.
 */
export function decode(bytes: Uint8Array, extension: Extension): unknown {
  const { buffer, byteOffset, length } = bytes.byteOffset % 8 === 0 ? bytes : new Uint8Array(bytes);
  const reader = new Reader(buffer, extension);
  reader.seek(byteOffset, byteOffset + length);
  return reader.value();
}
