// The one growable buffer that every thread of a process maps. It holds what must outlive any thread: counters,
// views and the register of names. Records are found by key and never freed, and adding one takes no lock, so a
// thread may die at any point. Views must be freed, so they manage blocks of their own: features/views/view_slots.ts.
import { growable, growTo } from "./growable.ts";
import { getText, hashText, putText } from "./text.ts";

/** Advanced by whoever allocates: the first free byte, in units of eight. */
const TOP = 0;
/** Written at creation: four random words. */
const ID = 1;
/**
 * Each bucket is the root of a tree of entries, in which the next bits of a key's hash pick each child. So a search
 * grows only with the logarithm of the number of records. A bucket or child is written once, by whoever adds an entry.
 */
const BUCKETS = 8;
const BUCKET_BITS = 14, BUCKET_COUNT = 2 ** BUCKET_BITS;
const FIRST_FREE = (BUCKETS + BUCKET_COUNT) * 4;

/** An entry's first four words point to its children. */
const CHILD_BITS = 2, CHILD_MASK = 3;
/** An entry's other words are written before it is linked into the tree. The key follows them. */
const HASH = 4, KEY_LENGTH = 5, RECORD = 6, ENTRY_BYTES = 28;

/** Offsets stay within 31 bits. */
const MAX_BYTES = 2 ** 31;
/** A process has only one heap, so the heap may take a sixteenth of a limited address space. */
const AMPLE_SPACE = 16 * MAX_BYTES;

/** A heap of named records, shared between threads. */
export class SharedHeap {
  readonly buffer: SharedArrayBuffer;
  readonly #words: Int32Array;

  static create(): SharedHeap {
    const heap = new SharedHeap(growable(MAX_BYTES, AMPLE_SPACE));
    growTo(heap.buffer, FIRST_FREE);
    heap.#words[TOP] = FIRST_FREE / 8;
    for (let i = 0; i < 4; i++) heap.#words[ID + i] = Math.random() * 2 ** 31;
    return heap;
  }

  constructor(buffer: SharedArrayBuffer) {
    this.buffer = buffer;
    this.#words = new Int32Array(buffer);
  }

  /** Distinguishes this heap from every other, in any process. */
  get id(): string {
    return this.#words.slice(ID, ID + 4).join("-");
  }

  /**
   * Returns the offset of `size` zeroed bytes, aligned to eight.
   * @throws {RangeError} If the heap is full.
   */
  allocate(size: number): number {
    const units = Math.ceil(size / 8);
    for (;;) {
      const top = Atomics.load(this.#words, TOP);
      const end = (top + units) * 8;
      if (!growTo(this.buffer, end)) throw heapIsFull(this.buffer.maxByteLength);
      if (Atomics.compareExchange(this.#words, TOP, top, top + units) === top) return top * 8;
    }
  }

  /** The offset of the record named `key`, if there is one. */
  find(key: string): number | undefined {
    const found = this.#search(hashText(key), key);
    return found > 0 ? found : undefined;
  }

  /** Finds or adds the record named `key`, and returns its offset. Other threads see a new record only after `fill`. */
  intern(key: string, size: number, fill?: (offset: number) => void): number {
    const words = this.#words;
    const hash = hashText(key);
    let entry = 0;
    for (;;) {
      const found = this.#search(hash, key);
      if (found > 0) return found;
      if (entry === 0) {
        entry = this.allocate(ENTRY_BYTES + key.length * 2) / 4;
        words[entry + HASH] = hash;
        words[entry + KEY_LENGTH] = key.length;
        words[entry + RECORD] = this.allocate(size);
        putText(this.buffer, entry * 4 + ENTRY_BYTES, key);
        fill?.(words[entry + RECORD]);
      }
      if (Atomics.compareExchange(words, -found, 0, entry) === 0) return words[entry + RECORD];
    }
  }

  /** The record named `key` as `count` words, zero when new. */
  words(key: string, count: number): Int32Array {
    return new Int32Array(this.buffer, this.intern(key, count * 4), count);
  }

  /** The record named `key` as one 64-bit integer, zero when new. */
  integer(key: string): BigInt64Array {
    return new BigInt64Array(this.buffer, this.intern(key, 8), 1);
  }

  /**
   * Stores `text` and the result of `ordinal` under `key`, unless the key is already taken. Returns what is stored, and
   * `fresh` if this call stored it.
   */
  putIfAbsent(key: string, text: string, ordinal: () => number): { text: string; ordinal: number; fresh: boolean } {
    let offered = 0;
    const offset = this.intern(key, 8 + text.length * 2, (at) => {
      offered = at;
      this.#words[at / 4] = ordinal();
      this.#words[at / 4 + 1] = text.length;
      putText(this.buffer, at + 8, text);
    });
    const stored = getText(this.buffer, offset + 8, this.#words[offset / 4 + 1]);
    return { text: stored, ordinal: this.#words[offset / 4], fresh: offset === offered };
  }

  /** The offset of the record, or else minus the index of the empty word where its entry belongs. */
  #search(hash: number, key: string): number {
    const words = this.#words;
    for (let link = BUCKETS + hash % BUCKET_COUNT, path = hash >> BUCKET_BITS;; path >>= CHILD_BITS) {
      const entry = Atomics.load(words, link);
      if (entry === 0) return -link;
      if (
        words[entry + HASH] === hash && getText(this.buffer, entry * 4 + ENTRY_BYTES, words[entry + KEY_LENGTH]) === key
      ) {
        return words[entry + RECORD];
      }
      link = entry + (path & CHILD_MASK);
    }
  }
}

/** The error for a full heap. `bytes` is unknown if the heap belongs to another process. */
export function heapIsFull(bytes?: number): RangeError {
  const room = bytes === undefined ? "memory" : `${Math.round(bytes / 2 ** 20)} MiB`;
  return new RangeError(`Views and counters have used up their ${room}. Keep fewer views open, or smaller ones`);
}
