// What a process's agent tells its other threads, through the shared heap.
import { beginViewTerm } from "../../features/views/mod.ts";
import type { SharedHeap } from "../../interface/threads.ts";
import type { Contact } from "../../interface/transport.ts";

/** The values of word 0. Word 1 is `isInformed`. Only the agent writes either word. */
const CALLER = 0, OWNER = 1, FAILED = 2;

/** This process's role in its group, for the life of one coordinator. */
export class ElectionStatus {
  readonly #heap: SharedHeap;
  readonly #words: Int32Array;
  readonly #problemKey: string;

  constructor(heap: SharedHeap, { inbox }: Contact) {
    this.#heap = heap;
    this.#words = heap.words(`election:${inbox}`, 3);
    this.#problemKey = `problem:${inbox}`;
  }

  /** Once true, it stays so. */
  get isOwner(): boolean {
    return Atomics.load(this.#words, 0) === OWNER;
  }

  becomeOwner(): void {
    beginViewTerm(this.#heap);
    Atomics.store(this.#words, 0, OWNER);
  }

  /** Whether an owner has told the agent which timers it watches, and so will also announce new ones. */
  get isInformed(): boolean {
    return Atomics.load(this.#words, 1) === 1;
  }

  becomeInformed(): void {
    Atomics.store(this.#words, 1, 1);
    this.noteTried();
  }

  /** Whether the agent's first attempt to reach an owner has had an outcome, good or bad. */
  get hasTried(): boolean {
    return Atomics.load(this.#words, 2) === 1;
  }

  noteTried(): void {
    Atomics.store(this.#words, 2, 1);
  }

  /** Why there is no owner and this process cannot be one. */
  get problem(): string | undefined {
    if (Atomics.load(this.#words, 0) !== FAILED) return undefined;
    return this.#heap.putIfAbsent(this.#problemKey, "", () => 0).text;
  }

  set problem(problem: string | undefined) {
    if (problem) this.#heap.putIfAbsent(this.#problemKey, problem, () => 0);
    Atomics.store(this.#words, 0, problem ? FAILED : CALLER);
  }
}
