// The actor's side of `consume`: which consumers are alive. consume.ts has the other.
//
// Each consumer keeps a call parked here, its session. The core cancels that call if the consumer dies, and its item
// then goes back to the front.
import type { Actor } from "../../actor/actor.ts";
import { TurnSelf } from "../../actor/self.ts";
import { ActorStoppedError } from "../../base/errors.ts";
import type { Self } from "../../base/types.ts";
import { sharedState } from "../../caller/discovery.ts";
import { after, type Cancel } from "../../platform/clock.ts";
import type { Items } from "./items.ts";

/** How long an item is kept for a consumer that may have outlived the queue's last actor. */
const GRACE_MS = 2000;

/** The consumers of one queue. */
export class Consumers {
  /** For each that has a session, whether it may be in another process. */
  readonly #present = new Map<string, boolean>();
  /** Those that have an item and no session, each with the timer that ends the wait for it. */
  readonly #missing = new Map<string, Cancel>();
  readonly #overdue: (consumer: string) => void;

  /** `overdue` has `giveUpOn` run in a turn. */
  constructor(overdue: (consumer: string) => void) {
    this.#overdue = overdue;
  }

  /** Whether some item may yet go back to the front, so that nobody can tell which is next. */
  get undecided(): boolean {
    return this.#missing.size > 0;
  }

  isPresent(consumer: string): boolean {
    return this.#present.has(consumer);
  }

  /** Whether the consumer can outlive this process. */
  isRemote(consumer: string): boolean {
    return this.#present.get(consumer) !== false;
  }

  /**
   * `heapId` names the consumer's process by its shared heap, as processes in two containers can have one pid. A thread
   * that has yet to find the heap sends none, and is taken to be in another process if there are any.
   */
  async session(self: Self<Items>, consumer: string, heapId: string | undefined): Promise<void> {
    const items = self.state, here = sharedState();
    this.#present.set(consumer, here?.group !== undefined && heapId !== here.heap.id);
    this.found(consumer);
    try {
      await self.until(() => !this.#present.has(consumer));
    } catch (error) {
      // At a stop, the consumer is still at work, and tells this actor or the next when it has finished.
      if (error instanceof ActorStoppedError && items.has(consumer)) {
        items.rememberLoan(consumer);
        this.expect(consumer);
      } else {
        this.leave(items, consumer);
      }
      throw error;
    }
  }

  /** Keeps the consumer's item for a while. */
  expect(consumer: string): void {
    this.#present.delete(consumer);
    this.found(consumer);
    this.#missing.set(consumer, after(GRACE_MS, () => this.#overdue(consumer), true));
  }

  /** The consumer has been heard from. */
  found(consumer: string): void {
    this.#missing.get(consumer)?.();
    this.#missing.delete(consumer);
  }

  giveUpOn(self: Self<Items>, consumer: string): void {
    // While this actor is stopping, a consumer's calls wait for the next one, so its silence means nothing.
    const { services } = (TurnSelf.turnOf(self as TurnSelf).owner as Actor).instance;
    if (!services.closing && !this.isPresent(consumer)) this.leave(self.state, consumer);
  }

  leave(items: Items, consumer: string): void {
    this.#present.delete(consumer);
    this.found(consumer);
    items.giveBack(consumer);
  }

  /** For an actor that stops. */
  clear(): void {
    for (const consumer of this.#missing.keys()) this.found(consumer);
  }
}
