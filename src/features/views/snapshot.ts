// A value that one thread publishes and any thread reads, neither waiting for the other (Fresh views). There are two
// slots: the writer fills the one that is not current and then advances VERSION, so a writer that dies half-way
// leaves the current one intact, and the next writer simply starts the same write again.
import { sameBytes } from "../../base/compare.ts";
import type { SharedHeap } from "../../interface/threads.ts";
import { waitAsync } from "../../platform/wait_async.ts";

/** Written by the writer: the latest complete version. Its lowest bit picks the slot. */
const VERSION = 0;
/** Written by the writer before it touches a slot: the version it is working on. */
const WRITING = 1;
/** Set by a reader that waits for a change, and cleared by the writer when it notifies. */
const WATCHED = 2;
/** Used only by the writer: the offset of the area for the next values, and the size of each of its two halves. */
const ROOM = 3, CAPACITY = 4;
/** Written by the writer: where each slot's value is, and how long. */
const SLOTS = 5, OFFSET = 0, LENGTH = 1, SLOT_WORDS = 2;

const WORDS = SLOTS + 2 * SLOT_WORDS;

/** The bytes that `Snapshot` needs at its offset, zeroed when new. */
export const SNAPSHOT_BYTES = WORDS * 4;

/** Stands for the value of a view that has none yet. No real value is empty. */
export const NO_VALUE: Uint8Array = new Uint8Array(0);

/** A published value, as its readers see it. `Snapshot` says what each member does. */
export interface Published {
  readonly version: number;
  readonly hasValue: boolean;
  read(): { version: number; bytes: Uint8Array };
  changeFrom(version: number): Promise<unknown>;
  wakeWatchers(): void;
}

/** One published value, as bytes. */
export class Snapshot implements Published {
  readonly #heap: SharedHeap;
  readonly #words: Int32Array;

  constructor(heap: SharedHeap, offset: number) {
    this.#heap = heap;
    this.#words = new Int32Array(heap.buffer, offset, WORDS);
  }

  get version(): number {
    return Atomics.load(this.#words, VERSION);
  }

  /** Whether anything has been published. */
  get hasValue(): boolean {
    // The version is also 0 after it wraps around, but by then both slots have been used.
    return this.version !== 0 || this.#words[SLOTS + LENGTH] > 0;
  }

  hasRoomFor(length: number): boolean {
    return length <= this.#words[CAPACITY];
  }

  /**
   * Writer: makes sure that publishing `length` bytes cannot fail, even if other values are published first.
   * @throws {RangeError} If the shared heap is full.
   */
  reserve(length: number, allocate: (bytes: number) => number = (bytes) => this.#heap.allocate(bytes)): void {
    const words = this.#words;
    if (this.hasRoomFor(length)) return;
    // A reader may still be copying from the old area, so it is not freed. Growing by a factor bounds that waste.
    const capacity = Math.ceil(Math.max(length, words[CAPACITY] * 1.5) / 8) * 8;
    words[ROOM] = allocate(2 * capacity);
    words[CAPACITY] = capacity;
  }

  /** Writer: makes `bytes` the current value, unless they already are. */
  publish(bytes: Uint8Array): void {
    const words = this.#words;
    const current = this.version;
    if (sameBytes(bytes, this.#slot(current))) return;
    const next = (current + 1) | 0;
    const slot = SLOTS + (next & 1) * SLOT_WORDS;
    // An exchange, because a plain store would let the writes below be seen before it.
    Atomics.exchange(words, WRITING, next);
    words[slot + OFFSET] = words[ROOM] + (next & 1) * words[CAPACITY];
    words[slot + LENGTH] = bytes.length;
    this.#slot(next).set(bytes);
    Atomics.store(words, VERSION, next);
    if (Atomics.load(words, WATCHED) === 1) this.wakeWatchers();
  }

  /** A private copy of the current value. */
  read(): { version: number; bytes: Uint8Array } {
    for (;;) {
      const version = this.version;
      const slot = SLOTS + (version & 1) * SLOT_WORDS;
      const offset = this.#words[slot + OFFSET], length = this.#words[slot + LENGTH];
      if (this.#overtaken(version)) continue;
      const bytes = new Uint8Array(length);
      bytes.set(new Uint8Array(this.#heap.buffer, offset, length));
      if (!this.#overtaken(version)) return { version, bytes };
    }
  }

  /** Resolves when the version changes from `version`, and possibly earlier. Does not keep the thread alive. */
  changeFrom(version: number): Promise<unknown> {
    Atomics.store(this.#words, WATCHED, 1);
    // Check again after setting the flag, and wait on the flag itself, because the writer may clear it at any moment.
    if (this.version !== version) return Promise.resolve();
    return Promise.resolve(waitAsync(this.#words, WATCHED, 1));
  }

  /** Resolves every pending `changeFrom`, on every thread. */
  wakeWatchers(): void {
    Atomics.store(this.#words, WATCHED, 0);
    Atomics.notify(this.#words, WATCHED);
  }

  #slot(version: number): Uint8Array {
    const slot = SLOTS + (version & 1) * SLOT_WORDS;
    return new Uint8Array(this.#heap.buffer, this.#words[slot + OFFSET], this.#words[slot + LENGTH]);
  }

  /** Whether the writer has begun to overwrite this version. Unlike a load, adding 0 waits for earlier reads. */
  #overtaken(version: number): boolean {
    return ((Atomics.add(this.#words, WRITING, 0) - version) | 0) > 1;
  }
}
