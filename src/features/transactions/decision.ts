// The word of shared memory that decides whether a transaction commits. Its actors may be on several threads, and any
// of those or the caller may die. The first actor to change the word's verdict decides for all of them.
import type { SharedHeap } from "../../interface/threads.ts";

/** "committing" means that the store's commit has begun, and only the file can tell whether it succeeded. */
export type Verdict = "open" | "committing" | "committed" | "aborted";

const VERDICTS: readonly Verdict[] = ["open", "committing", "committed", "aborted"];
const OPEN = 0, COMMITTING = 1, COMMITTED = 2, ABORTED = 3;

/**
 * The word's fields, from the low bits up: the verdict; the number of actors that have joined (0 means that the word is
 * free); whether the caller has asked for the commit; how often the word has been reused.
 */
const VERDICT_MASK = 3, MEMBER = 4, MEMBER_MASK = 0xffc, ASKED = 0x1000, USE_SHIFT = 13, USES = 2 ** 18;
const PAGE_WORDS = 256;

const pages = new WeakMap<SharedHeap, Int32Array[]>();
/** The index at which this thread last looked for a free word, and how many words it searches. */
let cursor = 0, range = PAGE_WORDS;

/** One actor's handle on a decision. An actor that dies never calls `leave`, which leaks that one word of the heap. */
export class Decision {
  /** What another actor needs in order to join. */
  readonly token: number;
  readonly #words: Int32Array;
  readonly #at: number;

  /** @throws {RangeError} If the heap is full. */
  static open(heap: SharedHeap): Decision {
    for (let tries = 1;; tries++) {
      if (tries > range) range *= 2;
      const index = cursor = (cursor + 1) % range, words = pageOf(heap, index), at = index % PAGE_WORDS;
      const word = Atomics.load(words, at), use = ((word >> USE_SHIFT) + 1) % USES;
      if (word & MEMBER_MASK || Atomics.compareExchange(words, at, word, use << USE_SHIFT | MEMBER) !== word) continue;
      return new Decision(index * USES + use, words, at);
    }
  }

  /** Undefined if every actor that had joined has left, which can only mean that the transaction was aborted. */
  static join(heap: SharedHeap, token: number): Decision | undefined {
    const index = Math.floor(token / USES), words = pageOf(heap, index), at = index % PAGE_WORDS;
    for (;;) {
      const word = Atomics.load(words, at);
      if (!(word & MEMBER_MASK) || word >> USE_SHIFT !== token % USES) return undefined;
      if (Atomics.compareExchange(words, at, word, word + MEMBER) === word) return new Decision(token, words, at);
    }
  }

  private constructor(token: number, words: Int32Array, at: number) {
    this.token = token;
    this.#words = words;
    this.#at = at;
  }

  /** Like `abort`, `expire` and `beginCommit`, this returns the resulting verdict, which another actor may have set. */
  commit(): Verdict {
    return this.#move(OPEN, COMMITTED);
  }

  abort(): Verdict {
    return this.#move(OPEN, ABORTED);
  }

  /** Like `abort`, but for a timeout. A timeout is ignored after `askToCommit`, so the verdict may stay "open". */
  expire(): Verdict {
    return this.#move(OPEN, ABORTED, ASKED);
  }

  /** Records that the caller has asked for the commit, which may still have to wait for the file's write lock. */
  askToCommit(): void {
    Atomics.or(this.#words, this.#at, ASKED);
  }

  /** Call it only while holding the file's write lock, so that whoever takes that lock next finds the outcome. */
  beginCommit(): Verdict {
    return this.#move(OPEN, COMMITTING);
  }

  endCommit(made: boolean): void {
    this.#move(COMMITTING, made ? COMMITTED : ABORTED);
  }

  leave(): void {
    Atomics.sub(this.#words, this.#at, MEMBER);
  }

  #move(from: number, to: number, unless = 0): Verdict {
    for (;;) {
      const word = Atomics.load(this.#words, this.#at);
      if (word >> USE_SHIFT !== this.token % USES) return "aborted";
      if ((word & VERDICT_MASK) !== from || word & unless) return VERDICTS[word & VERDICT_MASK];
      if (Atomics.compareExchange(this.#words, this.#at, word, word - from + to) === word) return VERDICTS[to];
    }
  }
}

function pageOf(heap: SharedHeap, index: number): Int32Array {
  let known = pages.get(heap);
  if (!known) pages.set(heap, known = []);
  const page = Math.floor(index / PAGE_WORDS);
  return known[page] ??= heap.words(`decisions:${page}`, PAGE_WORDS);
}
