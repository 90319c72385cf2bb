// The order of one thread's operations on a cell or a map.
import type { Failure } from "../actor/turn.ts";
import { unfinishedWork, type Work } from "../api/unfinished_work.ts";
import type { AnyRef } from "../base/types.ts";
import { copy, nameOf } from "./common.ts";

/**
 * Keeps one thread's operations on one collection in order (Ordered). The core does that for single messages, but an
 * update takes several, so what follows it waits here.
 */
export class Order {
  /** Resolves when the latest update has ended. */
  #gate: Promise<void> = Promise.resolve();
  /** Updates that have not ended, and other operations that have not been sent. */
  #pending = 0;
  readonly #names: readonly string[];

  constructor(actor: AnyRef) {
    this.#names = [nameOf(actor)];
  }

  /** Runs `operation`, which sends one message before it returns, once the earlier updates have ended. */
  send<T>(operation: () => Promise<T>): Promise<T> {
    if (this.#pending === 0) return operation();
    let cancelled: Failure | undefined;
    const end = this.#begin({ cancel: (reason) => cancelled = { error: reason(false) } });
    return this.#gate.then(() => {
      end();
      if (cancelled) throw cancelled.error;
      return operation();
    });
  }

  /**
   * As `send`, for an operation that carries a value, which its caller is free to change afterwards.
   * @throws {TypeError | RangeError} If the value has to wait, and cannot travel.
   */
  sendValue<V, T>(value: V, action: string, operation: (value: V) => Promise<T>): Promise<T> {
    const kept = this.#pending === 0 ? value : copy(value, action, "the value");
    return this.send(() => operation(kept));
  }

  /** Runs `update` in its turn, and holds later operations back until it has ended. */
  hold<T>(update: () => Promise<T>): Promise<T> {
    const outcome = this.send(update);
    // Once it runs, its messages are cut off like any others.
    const end = this.#begin({ cancel() {} });
    this.#gate = outcome.then(end, end);
    // A promise of its own, so that a failure that the caller ignores still counts as unhandled.
    return outcome.then();
  }

  /** Counts the work as pending, until the function that this returns is called. */
  #begin(work: Work): () => void {
    this.#pending++;
    unfinishedWork.set(work, this.#names);
    return () => {
      this.#pending--;
      unfinishedWork.delete(work);
    };
  }
}
