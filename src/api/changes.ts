// Following a view.
import { onAbort } from "../base/abort.ts";
import { keepAlive, release } from "../caller/keep_alive.ts";
import type { Published } from "../memory/snapshot.ts";
import { nextSlice, overdue } from "../platform/slice.ts";

/** Iterates over a view's values. It is no generator, because a generator cannot be ended while it waits. */
export class Changes<T> implements AsyncIterableIterator<T> {
  readonly #published: Published;
  readonly #latest: () => { value: T; version: number };
  readonly #signal: AbortSignal | undefined;
  #seen: number | undefined;
  #done = false;

  constructor(published: Published, latest: () => { value: T; version: number }, signal: AbortSignal | undefined) {
    this.#published = published;
    this.#latest = latest;
    this.#signal = signal;
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  async next(): Promise<IteratorResult<T>> {
    // With a change always ready, the loop would run on microtasks alone.
    if (!this.#done && overdue()) await new Promise<void>(nextSlice);
    while (!this.#done) {
      if (this.#signal?.aborted) {
        this.#done = true;
        throw this.#signal.reason;
      }
      const { value, version } = this.#latest();
      if (version !== this.#seen) {
        this.#seen = version;
        return { done: false, value };
      }
      await this.#changeFrom(version);
    }
    return { done: true, value: undefined };
  }

  return(): Promise<IteratorResult<T>> {
    this.#done = true;
    this.#published.wakeWatchers();
    return this.next();
  }

  async #changeFrom(version: number): Promise<void> {
    // A wait cannot be withdrawn, so ending one means waking them all. The others just wait again.
    const wake = (): void => this.#published.wakeWatchers();
    const change = this.#published.changeFrom(version);
    // A host may die between publishing and notifying.
    keepAlive(change, () => this.#published.version !== version && wake());
    const stopListening = this.#signal && onAbort(this.#signal, wake);
    await change;
    stopListening?.();
    release(change);
  }
}
