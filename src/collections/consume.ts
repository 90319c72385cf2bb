// The calling thread's side of `consume`. consumers.ts has the other.
import process from "node:process";
import { withLimits } from "../api/messages.ts";
import { unfinishedWork, type Work } from "../api/unfinished_work.ts";
import { onAbort } from "../base/abort.ts";
import { ActorCrashedError } from "../base/errors.ts";
import { actorName } from "./common.ts";
import type { Item } from "./items.ts";
import type { QueueActor } from "./queue_actor.ts";

/** One call of `consume`. */
export class Consumer {
  readonly #actor: QueueActor;
  readonly #names: readonly string[];
  readonly #id = crypto.randomUUID();
  /** Aborted, with what the call is to reject with, when it may take no further item. */
  readonly #stop = new AbortController();
  /** Ends the session. */
  readonly #hangUp = new AbortController();
  /** Present while this consumer has an item, so that a shutdown waits until the queue has heard how it went. */
  #atWork: Work | undefined;

  constructor(actor: QueueActor, name: string) {
    this.#actor = actor;
    this.#names = [actorName(name)];
  }

  async run(work: (item: unknown) => unknown, signal: AbortSignal | undefined): Promise<void> {
    signal?.throwIfAborted();
    const stopListening = signal && onAbort(signal, () => this.#stop.abort(signal.reason));
    const { borrow } = withLimits(this.#actor, { signal: this.#stop.signal }, true);
    this.#openSession();
    try {
      for (let item = await borrow(this.#id); item;) {
        await this.#workOn(item, work);
        // Sent together, so that a store commits them together.
        const [finished, next] = await Promise.allSettled([this.#finish(item), borrow(this.#id)]);
        if (finished.status === "rejected") throw finished.reason;
        if (next.status === "rejected") throw next.reason;
        item = next.value;
      }
    } finally {
      stopListening?.();
      this.#hangUp.abort();
    }
  }

  /** As an exact call, the session moves to the next owner, so a change of owner in good order ends nothing. */
  #openSession(): void {
    withLimits(this.#actor, { signal: this.#hangUp.signal }, true).openSession(this.#id, process.pid).catch((error) => {
      this.#stop.abort(error);
      // The next actor keeps the item only for a consumer that shows itself.
      if (error instanceof ActorCrashedError && this.#atWork && !this.#hangUp.signal.aborted) this.#openSession();
    });
  }

  /** @throws What kept the work from being done. The item is then back in the queue. */
  async #workOn({ value }: Item, work: (item: unknown) => unknown): Promise<void> {
    this.#atWork = { label: "a queue's consumer", cancel: () => this.#rest() };
    unfinishedWork.set(this.#atWork, this.#names);
    try {
      // The item may have been on its way when the signal came.
      this.#stop.signal.throwIfAborted();
      await work(value);
    } catch (error) {
      // If this fails, the end of the session does the same.
      await Promise.allSettled([this.#actor.closeSession(this.#id)]);
      this.#rest();
      throw error;
    }
  }

  async #finish({ number }: Item): Promise<void> {
    try {
      await this.#actor.finish(this.#id, number);
    } catch (error) {
      if (!(error instanceof ActorCrashedError)) throw error;
      // Saying it twice does no harm, and saves the work from being done again.
      await this.#actor.finish(this.#id, number);
    } finally {
      this.#rest();
    }
  }

  #rest(): void {
    if (this.#atWork) unfinishedWork.delete(this.#atWork);
    this.#atWork = undefined;
  }
}
