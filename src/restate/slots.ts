// A limit on how much runs at once.
import { Queue } from "../base/queue.ts";
import { now } from "../platform/clock.ts";

/** Limits how many requests are open at once, so that a burst over many keys does not run out of sockets. */
export class Semaphore {
  readonly #waiting = new Queue<() => void>();
  #free: number;

  constructor(count: number) {
    this.#free = count;
  }

  /** Runs `work` once a slot is free, first come, first served. `waited` is how many milliseconds that took. */
  async run<T>(work: (waited: number) => Promise<T>): Promise<T> {
    const began = now();
    if (this.#free > 0) this.#free--;
    else await new Promise<void>((resolve) => this.#waiting.push(resolve));
    try {
      return await work(now() - began);
    } finally {
      const next = this.#waiting.shift();
      if (next) next();
      else this.#free++;
    }
  }
}
