// The payload of a frame from a socket, on its way into a ring.
import type { Payload } from "../../interface/transport.ts";
import type { Reader } from "../../interface/values.ts";

const MAX_REUSED_BYTES = 2 ** 16;

/** A copy of bytes that are passed on unread. */
export class RawPayload implements Payload {
  static #idle: RawPayload | undefined;
  readonly words: Int32Array;
  readonly #bytes: Uint8Array;
  length = 0;

  /** Copies what is left in the reader. */
  static of(reader: Reader): RawPayload {
    const idle = RawPayload.#idle, length = reader.left;
    const payload = idle && idle.#bytes.length >= length ? idle : new RawPayload(length);
    RawPayload.#idle = undefined;
    payload.length = length;
    reader.copyRest(payload.#bytes, 0);
    return payload;
  }

  private constructor(length: number) {
    this.#bytes = new Uint8Array((length + 15) & ~15);
    this.words = new Int32Array(this.#bytes.buffer);
  }

  release(): void {
    if (this.#bytes.length <= MAX_REUSED_BYTES) RawPayload.#idle = this;
  }
}
