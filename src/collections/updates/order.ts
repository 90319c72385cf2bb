// The order of one thread's operations on a cell or a map.
import type { Failure } from "../../base/errors.ts";
import type { AnyRef } from "../../base/types.ts";
import { addWork, mailboxMb, removeWork, type Work } from "../../interface/calling.ts";
import { refusalOf, WaitingRoom } from "../../interface/hosting.ts";
import { addressOf, measuredCopy } from "../common.ts";

/** This thread's operations that wait behind an update (Bounded). */
const room = new WaitingRoom();

/**
 * Keeps one thread's operations on one collection in order (Ordered). Single messages are ordered already, but an
 * update takes several messages, so later operations wait here until it ends.
 */
export class Order {
  /** Resolves when the latest update has ended. */
  #gate: Promise<void> = Promise.resolve();
  /** How many updates are unfinished, plus how many other operations are unsent. */
  #pending = 0;
  readonly #names: readonly string[];
  readonly #mailboxLimit: number;

  constructor(actor: AnyRef) {
    const { name, mailboxLimit } = addressOf(actor);
    this.#names = [name];
    this.#mailboxLimit = mailboxLimit;
  }

  /**
   * Runs `operation` once the earlier updates have ended. It must send its one message synchronously. `size` is the
   * size in bytes of the value that is kept in memory until then.
   */
  send<T>(operation: () => Promise<T>, size = 0): Promise<T> {
    if (this.#pending === 0) return operation();
    const refusal = this.#refuse(size);
    if (refusal) return refusal;
    const charge = room.enter(size, this.#names[0]);
    let cancelled: Failure | undefined;
    const end = this.#begin({ cancel: (reason) => cancelled = { error: reason(false) } });
    return this.#gate.then(() => {
      end();
      room.leave(charge);
      if (cancelled) throw cancelled.error;
      return operation();
    });
  }

  /**
   * As `send`, but copies `value` if the operation has to wait, because the caller may change it afterwards.
   * @throws {TypeError | RangeError} If the value has to wait, and cannot be copied.
   */
  sendValue<V, T>(value: V, action: string, operation: (value: V) => Promise<T>): Promise<T> {
    if (this.#pending === 0) return operation(value);
    const [kept, size] = measuredCopy(value, action, "the value");
    return this.send(() => operation(kept), size);
  }

  /** Runs `update` after the earlier operations, and holds later operations back until it has ended. */
  hold<T>(update: () => Promise<T>): Promise<T> {
    // Check the limit first: a refused update must not replace `#gate`, or later operations would stop waiting.
    const refusal = this.#pending > 0 && this.#refuse(0);
    if (refusal) return refusal;
    const outcome = this.send(update);
    // Nothing to cancel here: once the update runs, a shutdown rejects its messages like any others.
    const end = this.#begin({ cancel() {} });
    this.#gate = outcome.then(end, end);
    // Return a new promise, so that a failure that the caller ignores is still an unhandled rejection.
    return outcome.then();
  }

  /** A rejection, if there is no room for one more operation to wait. */
  #refuse(size: number): Promise<never> | undefined {
    const [name] = this.#names;
    const refusal = refusalOf(() => name, room.count(name), this.#mailboxLimit, room.bytes, size, mailboxMb);
    return refusal && Promise.reject(refusal);
  }

  /** Counts the work as pending, until the function that this returns is called. */
  #begin(work: Work): () => void {
    this.#pending++;
    addWork(work, this.#names);
    return () => {
      this.#pending--;
      removeWork(work);
    };
  }
}
