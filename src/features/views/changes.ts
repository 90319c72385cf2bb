// The async iterator behind `View.changes()`.
import { onAbort } from "../../base/abort.ts";
import type { OpenView } from "./open_view.ts";
import { nextSlice, overdue } from "../../platform/slice.ts";

/** Iterates over a view's values. It is not a generator, because `return` cannot interrupt a generator that waits. */
export class Changes<T> implements AsyncIterableIterator<T> {
  readonly #view: OpenView;
  readonly #latest: () => { value: T; version: number };
  readonly #signal: AbortSignal | undefined;
  /** The callbacks that end the pending waits. There are several only if `next` is called again before it resolves. */
  readonly #waits = new Set<() => void>();
  #seen: number | undefined;
  #done = false;

  constructor(view: OpenView, latest: () => { value: T; version: number }, signal: AbortSignal | undefined) {
    this.#view = view;
    this.#latest = latest;
    this.#signal = signal;
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  async next(): Promise<IteratorResult<T>> {
    // Yield to the event loop, or a view that always has a new value would keep the loop in microtasks for ever.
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
    for (const end of this.#waits) end();
    return this.next();
  }

  #changeFrom(version: number): Promise<void> {
    return new Promise((resolve) => {
      const end = (): void => {
        this.#waits.delete(end);
        stopWatching();
        stopListening?.();
        resolve();
      };
      const stopWatching = this.#view.watch(version, end), stopListening = this.#signal && onAbort(this.#signal, end);
      this.#waits.add(end);
    });
  }
}
