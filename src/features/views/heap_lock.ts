// A lock in the shared heap that survives the death of its holder. The lock's word points to the holder's Pulse, which
// shows whether that thread is alive, and a waiter takes the lock over from a dead holder. So work under the lock must
// be short, must run no user code, and must leave the heap usable after every single write.
import { Pulse, PULSE_BYTES, type SharedHeap, startPulse } from "../../interface/threads.ts";

/** How long a thread waits for the lock before it checks that the holder is alive. */
const PATIENCE_MS = 1;

/** One thread's access to the lock. */
export class HeapLock {
  /** Identifies this thread: the offset of its pulse. No later thread gets the same one. */
  readonly thread: number;
  readonly #heap: SharedHeap;
  /** The `thread` of the holder, or 0. */
  readonly #holder: Int32Array;

  /** @throws {RangeError} If the heap is full. */
  constructor(heap: SharedHeap) {
    this.#heap = heap;
    this.#holder = heap.words("lock", 1);
    this.thread = heap.allocate(PULSE_BYTES);
    startPulse(heap.buffer, this.thread);
  }

  hasDied(thread: number): boolean {
    return thread !== this.thread && new Pulse(this.#heap.buffer, thread).stopped();
  }

  /** Runs `work` with the lock, which this thread must not hold already. */
  run<T>(work: () => T): T {
    for (let expected = 0;;) {
      const holder = Atomics.compareExchange(this.#holder, 0, expected, this.thread);
      // This thread is still the holder if a stack overflow kept it from unlocking.
      if (holder === expected || holder === this.thread) break;
      const stuck = holder !== 0 && Atomics.wait(this.#holder, 0, holder, PATIENCE_MS) === "timed-out";
      expected = stuck && this.hasDied(holder) ? holder : 0;
    }
    try {
      return work();
    } finally {
      Atomics.store(this.#holder, 0, 0);
      Atomics.notify(this.#holder, 0, 1);
    }
  }
}
