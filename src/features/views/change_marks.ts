// Tells one thread which of many views other threads have changed, at a cost that depends only on how many changed. It
// is a tree of bits: a bit in one level says that the word below it has a bit set. Writers set bits from the bottom up
// and the reader clears them from the top down, so a mark is never missed once `mark` has returned.
import type { SharedHeap } from "../../interface/threads.ts";
import { waitAsync } from "../../platform/wait_async.ts";

const LEVELS = 4;
/** Where each level starts, from the top. Each has 32 times the words of the one before. */
const STARTS = [0, 1, 33, 1057], WORDS = 1057 + 2 ** 15;

/** Marks are numbers below this. */
export const MARKS = 32 ** LEVELS;

/** The marks of one heap. Any thread may set them, and only one may take them. */
export class ChangeMarks {
  readonly #words: Int32Array;

  constructor(heap: SharedHeap) {
    this.#words = heap.words("change marks", WORDS);
  }

  mark(mark: number): void {
    for (let level = LEVELS - 1; level >= 0; level--, mark >>= 5) {
      Atomics.or(this.#words, STARTS[level] + (mark >> 5), 1 << (mark & 31));
    }
    Atomics.notify(this.#words, 0);
  }

  /** Clears the marks that are set, and calls `each` with them. */
  take(each: (mark: number) => void, level = 0, index = 0): void {
    if (level === LEVELS) return each(index);
    for (let bits = Atomics.exchange(this.#words, STARTS[level] + index, 0); bits !== 0; bits &= bits - 1) {
      this.take(each, level + 1, index * 32 + 31 - Math.clz32(bits & -bits));
    }
  }

  /** Resolves when a mark is set. Does not keep the thread alive. */
  async marked(): Promise<void> {
    await waitAsync(this.#words, 0, 0);
  }
}
