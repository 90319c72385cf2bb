// An allocator for reusable blocks of the shared heap. Each block is in one linked list, or chain: its user's, or the
// free chain for its size. The caller must hold the HeapLock. A thread that dies half-way leaks one block at most.
import type { SharedHeap } from "../../interface/threads.ts";

/** A block's header words. The user's bytes follow them. */
const NEXT = 0, SIZE_CLASS = 1, HEADER_BYTES = 8;
/** There are this many sizes between one power of two and the next, so a block is at most a quarter too large. */
const STEPS = 4;
const SIZE_CLASSES = 32 * STEPS;

/** Hands out blocks. A chain is named by the index of the heap's word that points to its first block. */
export class BlockPool {
  readonly #heap: SharedHeap;
  readonly #words: Int32Array;
  /** The word index of the first free chain. There is one for each size class. */
  readonly #free: number;
  readonly #taken: BigInt64Array;

  constructor(heap: SharedHeap) {
    this.#heap = heap;
    this.#words = new Int32Array(heap.buffer);
    this.#free = heap.intern("free blocks", SIZE_CLASSES * 4) / 4;
    this.#taken = heap.integer("bytes taken");
  }

  /** How many bytes all threads have asked for so far. */
  get taken(): number {
    return Number(Atomics.load(this.#taken, 0));
  }

  /**
   * Adds a block to `chain`, and returns the offset of its `bytes` bytes. Only the first four are zeroed.
   * @throws {RangeError} If the heap is full.
   */
  take(bytes: number, chain: number): number {
    const words = this.#words;
    Atomics.add(this.#taken, 0, BigInt(bytes));
    let fitting = 0;
    while (sizeOf(fitting) < bytes) fitting++;
    // A free block of up to twice the size is better than growing the heap.
    for (let sizeClass = fitting; sizeClass <= fitting + STEPS; sizeClass++) {
      if (words[this.#free + sizeClass] === 0) continue;
      const block = this.#pop(this.#free + sizeClass);
      words[block + HEADER_BYTES / 4] = 0;
      return this.#push(block, chain);
    }
    const block = this.#heap.allocate(HEADER_BYTES + sizeOf(fitting)) / 4;
    words[block + SIZE_CLASS] = fitting;
    return this.#push(block, chain);
  }

  /** For each block of `chain`, the offset that `take` returned. */
  *offsetsIn(chain: number): Generator<number> {
    for (let block = this.#words[chain]; block !== 0; block = this.#words[block + NEXT]) yield block * 4 + HEADER_BYTES;
  }

  freeAll(chain: number): void {
    while (this.#words[chain] !== 0) {
      const block = this.#pop(chain);
      this.#push(block, this.#free + this.#words[block + SIZE_CLASS]);
    }
  }

  #pop(chain: number): number {
    const block = this.#words[chain];
    this.#words[chain] = this.#words[block + NEXT];
    return block;
  }

  #push(block: number, chain: number): number {
    this.#words[block + NEXT] = this.#words[chain];
    this.#words[chain] = block;
    return block * 4 + HEADER_BYTES;
  }
}

function sizeOf(sizeClass: number): number {
  return (STEPS + sizeClass % STEPS) * 2 ** (Math.floor(sizeClass / STEPS) + 1);
}
