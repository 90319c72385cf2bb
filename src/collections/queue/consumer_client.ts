// The calling thread's side of `consume`. consumers.ts has the actor's side.
import { onAbort } from "../../base/abort.ts";
import { show } from "../../base/checks.ts";
import { ActorCrashedError, ActorStoppedError } from "../../base/errors.ts";
import { Session } from "../../features/sessions/mod.ts";
import { ANY_ACTOR, enqueue, sharedState, shutdownAllows, withLimits } from "../../interface/calling.ts";
import { role } from "../../interface/threads.ts";
import type { Item } from "./items.ts";
import type { QueueActor } from "./queue_actor.ts";

/** One call of `consume`. A shutdown on its thread waits until the current item is finished or given back. */
export class Consumer extends Session<[heapId: string | undefined]> {
  readonly #actor: QueueActor;
  readonly #queueName: string;
  /** Aborted when the consumer must take no more items. `consume` rejects with the abort's reason. */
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
      // A shutdown in progress keeps the queue open for older consumers, but would not wait for this new consumer's
      // item. So start after the shutdown.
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

  /** The session's call moves to the next owner, so a graceful change of owner does not end the consumer. */
  #openSession(): void {
    this.open(true, sharedState()?.heap.id).catch((error) => {
      this.#stop.abort(error);
      // Reopen the session, or the restarted queue will give the current item to another consumer.
      const cutOff = error instanceof ActorCrashedError || error instanceof ActorStoppedError;
      if (cutOff && this.#atWork && this.outstanding) this.#openSession();
    });
  }

  /** @throws What `work` throws, or the reason for stopping. The item is then back in the queue. */
  async #workOn({ value }: Item, work: (item: unknown) => unknown): Promise<void> {
    this.#atWork = true;
    if (this.outstanding) this.begin(ANY_ACTOR);
    try {
      // The item may have been in flight when the signal was aborted.
      this.#stop.signal.throwIfAborted();
      await work(value);
    } catch (error) {
      // Give the item back. If this message fails, the `hangUp` in `run` has the same effect.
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
      // `finish` is idempotent, so retry it. Otherwise the item would be processed again.
      await this.#actor.finish(this.id, number);
    }
  }
}
