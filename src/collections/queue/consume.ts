// The calling thread's side of `consume`. consumers.ts has the other.
import { onAbort } from "../../base/abort.ts";
import { show } from "../../base/checks.ts";
import { ActorCrashedError, ActorStoppedError } from "../../base/errors.ts";
import { Session } from "../../features/sessions/mod.ts";
import { ANY_ACTOR, enqueue, sharedState, shutdownAllows, withLimits } from "../../interface/calling.ts";
import { role } from "../../interface/threads.ts";
import type { Item } from "./items.ts";
import type { QueueActor } from "./queue_actor.ts";

/** One call of `consume`. A shutdown on its thread waits until the queue has heard how its current item went. */
export class Consumer extends Session<[heapId: string | undefined]> {
  readonly #actor: QueueActor;
  readonly #queueName: string;
  /** Aborted, with what the call is to reject with, when it may take no further item. */
  readonly #stop = new AbortController();
  #atWork = false;

  constructor(actor: QueueActor, name: string) {
    super(actor);
    this.#actor = actor;
    this.#queueName = name;
  }

  async run(work: (item: unknown) => unknown, signal: AbortSignal | undefined): Promise<void> {
    signal?.throwIfAborted();
    const stopListening = signal && onAbort(signal, () => this.#stop.abort(signal.reason));
    const { borrow } = withLimits(this.#actor, { signal: this.#stop.signal }, true);
    this.begin();
    try {
      // A shutdown keeps the queue open for the consumers that it waits for. It would not wait for this one's item.
      if (!role && shutdownAllows(this.name)) await new Promise((run, fail) => enqueue({ run, fail }));
      this.#openSession();
      for (let item = await borrow(this.id); item;) {
        await this.#workOn(item, work);
        // Sent together, so that a store commits them together.
        const [finished, next] = await Promise.allSettled([this.#finish(item), borrow(this.id)]);
        if (finished.status === "rejected") throw finished.reason;
        if (next.status === "rejected") throw next.reason;
        item = next.value;
      }
    } finally {
      stopListening?.();
      this.hangUp();
      this.end();
    }
  }

  wrapUp(): void {
    const message = `shutdown() ended this consumer of queue ${show(this.#queueName)}. Call consume again to go on`;
    this.#stop.abort(new ActorStoppedError(message));
  }

  /** The session moves to the next owner, so a change of owner in good order ends nothing. */
  #openSession(): void {
    this.open(true, sharedState()?.heap.id).catch((error) => {
      this.#stop.abort(error);
      // The queue keeps the item only for a consumer that shows itself.
      const cutOff = error instanceof ActorCrashedError || error instanceof ActorStoppedError;
      if (cutOff && this.#atWork && this.outstanding) this.#openSession();
    });
  }

  /** @throws What kept the work from being done. The item is then back in the queue. */
  async #workOn({ value }: Item, work: (item: unknown) => unknown): Promise<void> {
    this.#atWork = true;
    if (this.outstanding) this.begin(ANY_ACTOR);
    try {
      // The item may have been on its way when the signal came.
      this.#stop.signal.throwIfAborted();
      await work(value);
    } catch (error) {
      // If this fails, the end of the session does the same.
      await Promise.allSettled([this.close()]);
      throw error;
    } finally {
      this.#atWork = false;
      if (this.outstanding) this.begin();
    }
  }

  async #finish({ number }: Item): Promise<void> {
    try {
      await this.#actor.finish(this.id, number);
    } catch (error) {
      if (!(error instanceof ActorCrashedError)) throw error;
      // Saying it twice does no harm, and saves the work from being done again.
      await this.#actor.finish(this.id, number);
    }
  }
}
