// The reading end of a ring. See ring_layout.ts.
import { overdue } from "../platform/slice.ts";
import { type Extension, Reader } from "../values/wire/mod.ts";
import { HEAD, HEADER_WORDS, paddedWords, type RingMemory, STARVED, TAIL, TAKEN } from "./ring_layout.ts";

/** Takes frames. `payload` is valid only during the call, which must not throw. */
export interface FrameSink {
  receive(kind: number, id: number, route: number, payload: Reader): void;
}

/** A frame that is copied out in parts, because it wraps around the ring's end or has not all been written yet. */
interface Assembly {
  readonly kind: number;
  readonly id: number;
  readonly route: number;
  readonly length: number;
  readonly words: Int32Array;
  filled: number;
}

const MAX_SPARE_WORDS = 1 << 20;

/** Fresh memory is slow to touch, so the thread keeps one assembly buffer for the next large frame. */
let spare: Int32Array | undefined;

/** Hands each frame to a sink, without copying if the frame is contiguous in the ring. */
export class RingReader {
  /** Never read. It is public only so that the compiler cannot drop the load that sets it. */
  prefetched = 0;
  /** Whether the last `drain` that read anything ran out of time and left frames unread. */
  behind = false;
  readonly #control: Int32Array;
  readonly #data: Int32Array;
  readonly #annexOffset: number;
  readonly #extension: Extension;
  readonly #inPlace: Reader;
  #assembly: Assembly | undefined;
  #tail = 0;

  constructor({ control, data, annex }: RingMemory, extension: Extension) {
    this.#annexOffset = annex.byteOffset;
    this.#control = control;
    this.#data = data;
    this.#extension = extension;
    this.#inPlace = new Reader(data.buffer, extension);
  }

  get readable(): boolean {
    return Atomics.load(this.#control, HEAD) !== this.#tail;
  }

  /** How many frames this reader has begun to handle, wrapping as a 32-bit integer. */
  get taken(): number {
    return this.#control[TAKEN];
  }

  /** Whether the writer waits for room. */
  get starving(): boolean {
    return Atomics.load(this.#control, STARVED) === 1;
  }

  /** Reads what is there now, or as much as the time slice allows, and tells whether there was anything. */
  drain(sink: FrameSink): boolean {
    // Both the next frame and HEAD are in the writer's CPU cache. Loading them together overlaps the two cache misses.
    this.prefetched = this.#data[this.#tail & (this.#data.length - 1)];
    const head = Atomics.load(this.#control, HEAD);
    if (head === this.#tail) return false;
    do {
      if (this.#assembly) this.#gather(this.#assembly, head, sink);
      else this.#open(head, sink);
    } while (this.#tail !== head && !overdue());
    this.behind = this.#tail !== head;
    Atomics.store(this.#control, TAIL, this.#tail);
    return true;
  }

  #open(head: number, sink: FrameSink): void {
    const data = this.#data;
    const at = this.#tail & (data.length - 1);
    const inAnnex = data[at] < 0, length = inAnnex ? ~data[at] : data[at];
    const kind = data[at + 1], id = data[at + 2], route = data[at + 3];
    const body = inAnnex ? 0 : paddedWords(length);
    this.#tail = (this.#tail + HEADER_WORDS) | 0;
    if (body > ((head - this.#tail) | 0) || at + HEADER_WORDS + body > data.length) {
      const reused = spare && spare.length >= body ? spare : undefined;
      if (reused) spare = undefined;
      this.#assembly = { kind, id, route, length, words: reused ?? new Int32Array(body), filled: 0 };
      return;
    }
    const start = inAnnex ? this.#annexOffset : data.byteOffset + (at + HEADER_WORDS) * 4;
    this.#inPlace.seek(start, start + length);
    this.#tail = (this.#tail + body) | 0;
    this.#control[TAKEN]++;
    sink.receive(kind, id, route, this.#inPlace);
  }

  #gather(frame: Assembly, head: number, sink: FrameSink): void {
    const at = this.#tail & (this.#data.length - 1);
    const missing = paddedWords(frame.length) - frame.filled;
    const size = Math.min(missing, (head - this.#tail) | 0, this.#data.length - at);
    frame.words.set(this.#data.subarray(at, at + size), frame.filled);
    frame.filled += size;
    this.#tail = (this.#tail + size) | 0;
    Atomics.store(this.#control, TAIL, this.#tail);
    if (size < missing) return;
    this.#assembly = undefined;
    const payload = new Reader(frame.words.buffer, this.#extension);
    payload.seek(0, frame.length);
    this.#control[TAKEN]++;
    sink.receive(frame.kind, frame.id, frame.route, payload);
    if (frame.words.length <= MAX_SPARE_WORDS && frame.words.length > (spare?.length ?? 0)) spare = frame.words;
  }
}
