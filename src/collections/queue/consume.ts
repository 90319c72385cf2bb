// The calling thread's side of `consume`. consumers.ts has the other.
import { withLimits } from "../../api/messages.ts";
import { unfinishedWork, type Work } from "../../api/unfinished_work.ts";
import { onAbort } from "../../base/abort.ts";
import { show } from "../../base/checks.ts";
import { ActorCrashedError, ActorStoppedError } from "../../base/errors.ts";
import { ANY_ACTOR, enqueue, shutdownAllows } from "../../caller/connection.ts";
import { sharedState } from "../../caller/discovery.ts";
import { role } from "../../protocol/role.ts";
import { actorName } from "../common.ts";
import type { Item } from "./items.ts";
import type { QueueActor } from "./queue_actor.ts";

/** One call of `consume`. A shutdown on its thread waits until the queue has heard how its current item went. */
export class Consumer implements Work {
  readonly #actor: QueueActor;
  readonly #name: string;
  readonly #id = crypto.randomUUID();
  /** Aborted, with what the call is to reject with, when it may take no further item. */
  readonly #stop = new AbortController();
  /** Ends the session. */
  readonly #hangUp = new AbortController();
  #atWork = false;

  constructor(actor: QueueActor, name: string) {
    this.#actor = actor;
    this.#name = name;
  }

  async run(work: (item: unknown) => unknown, signal: AbortSignal | undefined): Promise<void> {
    signal?.throwIfAborted();
    const stopListening = signal && onAbort(signal, () => this.#stop.abort(signal.reason));
    const { borrow } = withLimits(this.#actor, { signal: this.#stop.signal }, true);
    const name = actorName(this.#name);
    unfinishedWork.set(this, [name]);
    try {
      // A shutdown keeps the queue open for the consumers that it waits for. It would not wait for this one's item.
      if (!role && shutdownAllows(name)) await new Promise((run, fail) => enqueue({ run, fail }));
      this.#openSession();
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
      unfinishedWork.delete(this);
    }
  }

  wrapUp(): void {
    const message = `shutdown() ended this consumer of queue ${show(this.#name)}. Call consume again to go on`;
    this.#stop.abort(new ActorStoppedError(message));
  }

  /** Nothing can cut `work` off, so the shutdown just goes on without it. */
  cancel(): void {
    unfinishedWork.delete(this);
  }

  /** As an exact call, the session moves to the next owner, so a change of owner in good order ends nothing. */
  #openSession(): void {
    const { openSession } = withLimits(this.#actor, { signal: this.#hangUp.signal }, true);
    openSession(this.#id, sharedState()?.heap.id).catch((error) => {
      this.#stop.abort(error);
      // The queue keeps the item only for a consumer that shows itself.
      const cutOff = error instanceof ActorCrashedError || error instanceof ActorStoppedError;
      if (cutOff && this.#atWork && unfinishedWork.has(this)) this.#openSession();
    });
  }

  /** @throws What kept the work from being done. The item is then back in the queue. */
  async #workOn({ value }: Item, work: (item: unknown) => unknown): Promise<void> {
    const name = actorName(this.#name);
    this.#atWork = true;
    if (unfinishedWork.has(this)) unfinishedWork.set(this, [name, ANY_ACTOR]);
    try {
      // The item may have been on its way when the signal came.
      this.#stop.signal.throwIfAborted();
      await work(value);
    } catch (error) {
      // If this fails, the end of the session does the same.
      await Promise.allSettled([this.#actor.closeSession(this.#id)]);
      throw error;
    } finally {
      this.#atWork = false;
      if (unfinishedWork.has(this)) unfinishedWork.set(this, [name]);
    }
  }

  async #finish({ number }: Item): Promise<void> {
    try {
      await this.#actor.finish(this.#id, number);
    } catch (error) {
      if (!(error instanceof ActorCrashedError)) throw error;
      // Saying it twice does no harm, and saves the work from being done again.
      await this.#actor.finish(this.#id, number);
    }
  }
}
