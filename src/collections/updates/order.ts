// The order of one thread's operations on a cell or a map.
import type { Failure } from "../../base/errors.ts";
import type { AnyRef } from "../../base/types.ts";
import { addWork, mailboxMb, removeWork, type Work } from "../../interface/calling.ts";
import { refusalOf, WaitingRoom } from "../../interface/hosting.ts";
import { addressOf, measuredCopy, nameOf } from "../common.ts";

/** This thread's operations that wait behind an update (Bounded). */
const room = new WaitingRoom();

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
  readonly #mailboxLimit: number;

  constructor(actor: AnyRef) {
    this.#names = [nameOf(actor)];
    this.#mailboxLimit = addressOf(actor).mailboxLimit;
  }

  /**
   * Runs `operation`, which sends one message before it returns, once the earlier updates have ended. `size` is the
   * bytes of the value that it holds meanwhile.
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
   * As `send`, for an operation that carries a value, which its caller is free to change afterwards.
   * @throws {TypeError | RangeError} If the value has to wait, and cannot travel.
   */
  sendValue<V, T>(value: V, action: string, operation: (value: V) => Promise<T>): Promise<T> {
    if (this.#pending === 0) return operation(value);
    const [kept, size] = measuredCopy(value, action, "the value");
    return this.send(() => operation(kept), size);
  }

  /** Runs `update` in its turn, and holds later operations back until it has ended. */
  hold<T>(update: () => Promise<T>): Promise<T> {
    // An update that is refused must not take the place of the latest one.
    const refusal = this.#pending > 0 && this.#refuse(0);
    if (refusal) return refusal;
    const outcome = this.send(update);
    // Once it runs, its messages are cut off like any others.
    const end = this.#begin({ cancel() {} });
    this.#gate = outcome.then(end, end);
    // A promise of its own, so that a failure that the caller ignores still counts as unhandled.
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
