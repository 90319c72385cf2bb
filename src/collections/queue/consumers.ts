// The actor's side of `consume`: which consumers are alive. consumer_client.ts has the caller's side.
//
// Each consumer has a session. If the consumer dies, its session ends, and its item goes back to the front.
import type { Self } from "../../base/types.ts";
import { Sessions } from "../../features/sessions/mod.ts";
import { sharedState } from "../../interface/calling.ts";
import { actorOf } from "../../interface/hosting.ts";
import { after, type Cancel } from "../../platform/clock.ts";
import type { Items } from "./items.ts";

/** How long an item stays lent to a consumer that may still be working on it after the actor has restarted. */
const GRACE_MS = 2000;

/** The consumers of one queue. */
export class Consumers {
  /** `remote` says that the consumer may be in another process. */
  readonly #sessions = new Sessions<{ items: Items; remote: boolean }>((consumer, { items }, stopping) => {
    if (!stopping || !items.has(consumer)) return this.#takeBack(items, consumer);
    // The actor is stopping while the consumer works. Keep the loan: `finish` will reach this actor or the next.
    items.rememberLoan(consumer);
    this.expect(consumer);
  });
  /** The consumers that have an item but no session, each with the timer of its grace period. */
  readonly #missing = new Map<string, Cancel>();
  readonly #overdue: (consumer: string) => void;

  /** `overdue` must send the actor a `giveUpOn` message. */
  constructor(overdue: (consumer: string) => void) {
    this.#overdue = overdue;
  }

  /** Whether a missing consumer's item may return to the front, so that the next item is not known yet. */
  get undecided(): boolean {
    return this.#missing.size > 0;
  }

  isPresent(consumer: string): boolean {
    return this.#sessions.get(consumer) !== undefined;
  }

  /** Whether the consumer can outlive this process. */
  isRemote(consumer: string): boolean {
    return this.#sessions.get(consumer)?.remote !== false;
  }

  /**
   * `heapId` names the consumer's process by its shared heap, as processes in two containers can have one pid. A thread
   * that has yet to find the heap sends none, and is taken to be in another process if there are any.
   */
  session(self: Self<Items>, consumer: string, heapId: string | undefined): Promise<void> {
    const here = sharedState(), remote = here?.group !== undefined && heapId !== here.heap.id;
    this.found(consumer);
    return this.#sessions.open(self, consumer, { items: self.state, remote });
  }

  /** Starts the grace period of a consumer that has an item but no session. */
  expect(consumer: string): void {
    this.found(consumer);
    this.#missing.set(consumer, after(GRACE_MS, () => this.#overdue(consumer), true));
  }

  /** Cancels the consumer's grace timer, if it has one. */
  found(consumer: string): void {
    this.#missing.get(consumer)?.();
    this.#missing.delete(consumer);
  }

  giveUpOn(self: Self<Items>, consumer: string): void {
    // While this actor is stopping, a consumer's calls wait for the next one, so its silence means nothing.
    const { services } = actorOf(self as Self<unknown>).instance;
    if (!services.closing && !this.isPresent(consumer)) this.leave(self.state, consumer);
  }

  /** Ends the consumer's session if it has one, and gives its item back. */
  leave(items: Items, consumer: string): void {
    if (this.isPresent(consumer)) this.#sessions.close(consumer);
    else this.#takeBack(items, consumer);
  }

  /** Cancels all grace timers, when the actor stops. */
  clear(): void {
    for (const consumer of this.#missing.keys()) this.found(consumer);
  }

  #takeBack(items: Items, consumer: string): void {
    this.found(consumer);
    items.giveBack(consumer);
  }
}
