// The shared memory of one link, and the words by which its two sides wake each other.
import { waitAsync } from "../platform/wait_async.ts";
import { LINE, ringAt, type RingMemory, ringSize } from "./ring_layout.ts";
import { getText, putText } from "./text.ts";

/** Which end of a link: the thread that made it, or the one that serves it. */
export type Side = typeof NEAR | typeof FAR;
export const NEAR = 0;
export const FAR = 1;

/** A side is polling its ring (AWAKE), waiting to be woken (ASLEEP), or due to poll again on a timer (PAUSED). */
export type Sleep = typeof AWAKE | typeof ASLEEP | typeof PAUSED;
export const AWAKE = 0, ASLEEP = 1, PAUSED = 2;

/** Why a link was closed. The code is positive, and means whatever the link's users agree on. */
export interface Closure {
  readonly code: number;
  readonly detail: string;
}

/** Written once, by whoever closes the link. */
const CLOSED = 0;
/** Set by whoever closes the link. The first to set it writes the closure's detail. */
const CLOSING = 1;
const DETAIL_LENGTH = 2;
/** Set by the thread that accepts the link. */
const ACCEPTED = 3;
/** The near side moves it between FREE and IN_USE; the far side may move it from FREE to RETIRED. */
const GATE = 4;
const FREE = 0, IN_USE = 1, RETIRED = 2;
/** Written by the near side. */
const BATCHING = 5;
/** Written before the link is shared: the bytes of each ring, without its annex. */
const CAPACITY = 6;
/** A Sleep for each side, which that side sets before sleeping. Anyone else who resets it to AWAKE must notify. */
const SLEEP = LINE;

const DETAIL_OFFSET = 3 * LINE * 4;
const MAX_DETAIL = 448;
const RINGS_OFFSET = DETAIL_OFFSET + MAX_DETAIL * 2;

/** A link's memory: a ring each way, each side's Sleep, and whether the link is closed. Any thread may hold one. */
export class LinkMemory {
  readonly buffer: SharedArrayBuffer;
  readonly #words: Int32Array;

  /** Makes the memory for rings of `capacity` bytes, a power of two and at least 64, and annexes of `annex`. */
  static allocate(capacity: number, annex = 0): LinkMemory {
    const memory = new LinkMemory(new SharedArrayBuffer(RINGS_OFFSET + 2 * ringSize(capacity, annex)));
    memory.#words[CAPACITY] = capacity;
    return memory;
  }

  constructor(buffer: SharedArrayBuffer) {
    this.buffer = buffer;
    this.#words = new Int32Array(buffer, 0, DETAIL_OFFSET / 4);
  }

  /** The ring that `side` writes. */
  ringFrom(side: Side): RingMemory {
    const size = (this.buffer.byteLength - RINGS_OFFSET) / 2, capacity = this.#words[CAPACITY];
    return ringAt(this.buffer, RINGS_OFFSET + side * size, capacity, size - ringSize(capacity));
  }

  get closed(): boolean {
    return Atomics.load(this.#words, CLOSED) !== 0;
  }

  /** Meaningful once `closed`. */
  get closure(): Closure {
    const code = Atomics.load(this.#words, CLOSED);
    return { code, detail: getText(this.buffer, DETAIL_OFFSET, this.#words[DETAIL_LENGTH]) };
  }

  /** Closes the link and wakes both sides. If it is closed twice, the first closure is kept. */
  close(code: number, detail = ""): void {
    if (Atomics.exchange(this.#words, CLOSING, 1) === 0) {
      const text = detail.slice(0, MAX_DETAIL);
      putText(this.buffer, DETAIL_OFFSET, text);
      this.#words[DETAIL_LENGTH] = text.length;
    }
    // Every closer does this, because the thread that set CLOSING first may die before it gets here.
    Atomics.compareExchange(this.#words, CLOSED, 0, code);
    this.#notify(NEAR);
    this.#notify(FAR);
  }

  get accepted(): boolean {
    return Atomics.load(this.#words, ACCEPTED) === 1;
  }

  /** True the first time only, so a link may be offered repeatedly. */
  accept(): boolean {
    return Atomics.exchange(this.#words, ACCEPTED, 1) === 0;
  }

  /** Near side: makes `retire` fail until `leave` is called. False if the link has already been retired. */
  enter(): boolean {
    return Atomics.compareExchange(this.#words, GATE, FREE, IN_USE) !== RETIRED;
  }

  leave(): void {
    Atomics.compareExchange(this.#words, GATE, IN_USE, FREE);
  }

  /** Far side: retires the link, so that the near side can never enter it again. False if the link is in use. */
  retire(): boolean {
    return Atomics.compareExchange(this.#words, GATE, FREE, RETIRED) !== IN_USE;
  }

  /** Whether the near side sends in batches. Only a hint, so a stale value does no harm. */
  get batching(): boolean {
    return this.#words[BATCHING] === 1;
  }

  set batching(batching: boolean) {
    this.#words[BATCHING] = batching ? 1 : 0;
  }

  /** Says whether `side` needs waking. */
  setSleep(side: Side, sleep: Sleep): void {
    Atomics.store(this.#words, SLEEP + side * LINE, sleep);
  }

  /** Resolves when `side` is woken. Undefined if it has already been woken since `setSleep`. */
  nextWake(side: Side, sleep: Sleep): Promise<unknown> | undefined {
    return waitAsync(this.#words, SLEEP + side * LINE, sleep);
  }

  /** Blocks the thread until `side` is woken from ASLEEP, or for `timeout` milliseconds. */
  block(side: Side, timeout: number): void {
    Atomics.wait(this.#words, SLEEP + side * LINE, ASLEEP, timeout);
  }

  /** Wakes `side` if it sleeps, and tells whether it did. */
  wake(side: Side, unlessPaused: boolean): boolean {
    const sleep = Atomics.load(this.#words, SLEEP + side * LINE);
    if (sleep === AWAKE || (sleep === PAUSED && unlessPaused)) return false;
    this.#notify(side);
    return true;
  }

  #notify(side: Side): void {
    this.setSleep(side, AWAKE);
    Atomics.notify(this.#words, SLEEP + side * LINE);
  }
}
