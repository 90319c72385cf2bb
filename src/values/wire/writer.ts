// Encoding one message after another, in memory that is reused.
import type { Extension } from "../extension.ts";
import { Refusal, thrownStandIn } from "../refusal.ts";
import { Encoder } from "./encoder.ts";
import { Output } from "./output.ts";

/** Builds one message in scratch memory. The same calls always give the same bytes. */
export class Writer {
  /** Only one idle writer is kept. A second is needed only if a getter sends a message during encoding. */
  static #idle: Writer | undefined;
  readonly #output = new Output();
  readonly #encoder: Encoder;

  private constructor(extension: Extension) {
    this.#encoder = new Encoder(this.#output, extension);
  }

  /** An empty writer that nobody else holds. */
  static take(extension: Extension): Writer {
    const writer = Writer.#idle ?? new Writer(extension);
    Writer.#idle = undefined;
    writer.#encoder.extension = extension;
    return writer;
  }

  /** Hands the writer back for reuse. Call it once, also after a throw. */
  release(): void {
    this.#encoder.forget();
    this.#output.reset();
    Writer.#idle = this;
  }

  /** The scratch memory. Only the first `length` bytes are this message's. Any write may replace the array. */
  get bytes(): Uint8Array {
    return this.#output.bytes;
  }

  /** The same memory as `bytes`, whose capacity is a multiple of 8. */
  get words(): Int32Array {
    return this.#output.words;
  }

  /** How many bytes have been written. Never more than MAX_BYTES. */
  get length(): number {
    return this.#output.length;
  }

  /** @throws {Refusal} If the message grows too large. */
  string(text: string): void {
    this.#output.string(text);
  }

  /** @throws {Refusal} If the value cannot travel. What a getter throws passes through. */
  value(value: unknown): void {
    this.#encoder.root(value);
    this.#encoder.forget();
  }

  /**
   * Writes an argument list, whose items may share objects.
   *
   * @throws {Refusal} With the `index` of the item that cannot travel.
   */
  values(list: readonly unknown[]): void {
    const { length } = list;
    let i = 0;
    this.#output.count(length);
    try {
      for (; i < length; i++) this.#encoder.root(list[i], i);
    } catch (error) {
      if (error instanceof Refusal) error.index = i;
      throw error;
    }
    this.#encoder.forget();
  }

  /** Writes as much of a thrown value as can travel, or else an error that says why none can. */
  thrown(error: unknown): void {
    const start = this.length;
    this.#encoder.salvaging = true;
    try {
      this.value(error);
    } catch (failure) {
      this.#encoder.forget();
      this.#output.length = start;
      this.value(thrownStandIn(failure));
    } finally {
      this.#encoder.salvaging = false;
    }
  }

  /** The bytes so far, at the start of a new buffer that is padded with zeros to a multiple of 8. */
  copy(): Uint8Array {
    const { bytes, length } = this.#output;
    const copy = new Uint8Array(new ArrayBuffer((length + 7) & ~7), 0, length);
    copy.set(bytes.subarray(0, length));
    return copy;
  }
}

/**
 * One value as bytes that the caller owns.
 *
 * @throws {Refusal} If the value cannot travel.
 */
export function encode(value: unknown, extension: Extension): Uint8Array {
  const writer = Writer.take(extension);
  try {
    writer.value(value);
    return writer.copy();
  } finally {
    writer.release();
  }
}
