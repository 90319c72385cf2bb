import { LINE, ringAt, type RingMemory, ringSize } from "./ring_layout.ts";
import { getText, putText } from "./text.ts";

/** Which end of a link: the thread that made it, or the one that serves it. */
export type Side = typeof NEAR | typeof FAR;
export const NEAR = 0;
export const FAR = 1;

/** Why a link was closed. The code is positive, and means whatever the link's users agree on. */
export interface Closure {
  readonly code: number;
  readonly detail: string;
}

/** Written once, by whoever closes the link. */
const CLOSED = 0;
/** Raised by whoever wins the right to write the closure. */
const CLOSING = 1;
const DETAIL_LENGTH = 2;
/** Raised by the thread that takes delivery of the link. */
const ACCEPTED = 3;
/** The near side moves it between FREE and IN_USE; the far side may move it from FREE to RETIRED. */
const GATE = 4;
const FREE = 0, IN_USE = 1, RETIRED = 2;
/** One for each side. Its owner raises it before sleeping; anyone who lowers it must notify. */
const BELLS = LINE;

const DETAIL_OFFSET = 3 * LINE * 4;
const MAX_DETAIL = 448;
const RINGS_OFFSET = DETAIL_OFFSET + MAX_DETAIL * 2;

/** The memory of a link: a ring each way, a bell for each side, and its state. Any thread may hold one. */
export class LinkMemory {
  readonly buffer: SharedArrayBuffer;
  readonly #words: Int32Array;

  /** Makes the memory for rings of `capacity` bytes, a power of two and at least 64. */
  static allocate(capacity: number): LinkMemory {
    return new LinkMemory(new SharedArrayBuffer(RINGS_OFFSET + 2 * ringSize(capacity)));
  }

  constructor(buffer: SharedArrayBuffer) {
    this.buffer = buffer;
    this.#words = new Int32Array(buffer, 0, DETAIL_OFFSET / 4);
  }

  /** The ring that `side` writes. */
  ringFrom(side: Side): RingMemory {
    const size = (this.buffer.byteLength - RINGS_OFFSET) / 2;
    return ringAt(this.buffer, RINGS_OFFSET + side * size, size - ringSize(0));
  }

  get closed(): boolean {
    return Atomics.load(this.#words, CLOSED) !== 0;
  }

  /** Meaningful once `closed`. */
  get closure(): Closure {
    const code = Atomics.load(this.#words, CLOSED);
    return { code, detail: getText(this.buffer, DETAIL_OFFSET, this.#words[DETAIL_LENGTH]) };
  }

  /** Closes the link and wakes both sides. The first closure stands. */
  close(code: number, detail = ""): void {
    if (Atomics.exchange(this.#words, CLOSING, 1) === 0) {
      const text = detail.slice(0, MAX_DETAIL);
      putText(this.buffer, DETAIL_OFFSET, text);
      this.#words[DETAIL_LENGTH] = text.length;
    }
    // Not left to the winner above, which may die before it gets here.
    Atomics.compareExchange(this.#words, CLOSED, 0, code);
    this.#wake(NEAR);
    this.#wake(FAR);
  }

  get accepted(): boolean {
    return Atomics.load(this.#words, ACCEPTED) === 1;
  }

  /** True the first time only, so a link may be offered repeatedly. */
  accept(): boolean {
    return Atomics.exchange(this.#words, ACCEPTED, 1) === 0;
  }

  /** Near side: forbids `retire` until `leave`. False if it is too late. */
  enter(): boolean {
    return Atomics.compareExchange(this.#words, GATE, FREE, IN_USE) !== RETIRED;
  }

  leave(): void {
    Atomics.compareExchange(this.#words, GATE, IN_USE, FREE);
  }

  /** Far side: true if the near side is not using the link, and now never will. */
  retire(): boolean {
    return Atomics.compareExchange(this.#words, GATE, FREE, RETIRED) !== IN_USE;
  }

  /** Says whether `side` needs waking. */
  setAsleep(side: Side, asleep: boolean): void {
    Atomics.store(this.#words, BELLS + side * LINE, asleep ? 1 : 0);
  }

  /** Resolves at the next ring, or is undefined if that has come since `setAsleep`. */
  nextRing(side: Side): Promise<unknown> | undefined {
    const wait = Atomics.waitAsync(this.#words, BELLS + side * LINE, 1);
    return wait.async ? wait.value : undefined;
  }

  /** Blocks the thread until the next ring, or for `timeout` milliseconds. */
  awaitRing(side: Side, timeout: number): void {
    Atomics.wait(this.#words, BELLS + side * LINE, 1, timeout);
  }

  /** Wakes `side` if it sleeps, and tells whether it did. */
  ring(side: Side): boolean {
    if (Atomics.load(this.#words, BELLS + side * LINE) !== 1) return false;
    this.#wake(side);
    return true;
  }

  #wake(side: Side): void {
    this.setAsleep(side, false);
    Atomics.notify(this.#words, BELLS + side * LINE);
  }
}
