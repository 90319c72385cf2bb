// `sharedQueue`, on the calling thread.
import { checkFunction, checkName, checkOptions, checkSignal, show } from "../../base/checks.ts";
import type { CallOptions, Store } from "../../base/types.ts";
import { attempt, withLimits } from "../../interface/calling.ts";
import { cancellableWhileWaiting, Handles } from "../common.ts";
import { checkLimit, checkStore } from "../options.ts";
import { Consumer } from "./consumer_client.ts";
import { type QueueActor, queueActor, QueueClosedError } from "./queue_actor.ts";

/**
 * Items that any thread puts and any thread takes, oldest first. `for await` takes them one at a time until the queue
 * is closed and empty. Its methods fail by rejecting, with any error of a call to an actor.
 */
export interface SharedQueue<T> extends AsyncIterable<T> {
  /**
   * Adds a copy of `item`, once there is room. After a timeout or an abort, it has not been added.
   * @throws {QueueClosedError} If the queue is closed first.
   */
  put(item: T, options?: CallOptions): Promise<void>;
  /**
   * Removes the oldest item, once there is one. After a timeout or an abort, none has been removed.
   * @throws {QueueClosedError} If the queue is closed and empty.
   */
  take(options?: CallOptions): Promise<T>;
  /**
   * Gives `work` one item at a time, until the queue is closed and empty. An item leaves the queue only when `work` has
   * resolved. If `work` throws, or its thread or process dies, the item goes back to the front.
   * @throws What `work` throws.
   * @throws The reason of `options.signal`, once the current item's work has ended. No further item is taken.
   */
  consume(work: (item: T) => unknown, options?: { signal?: AbortSignal }): Promise<void>;
  /** Removes the oldest item, or resolves with undefined if there is none. */
  tryTake(): Promise<T | undefined>;
  /** A copy of the oldest item, or undefined if there is none. */
  peek(): Promise<T | undefined>;
  /** How many items the queue holds. This includes items being consumed, but not those that wait for room. */
  size(): Promise<number>;
  /** Refuses every `put` from now on, including those that wait for room. The items in the queue can still be taken. */
  close(): Promise<void>;
}

const queues = new Handles("sharedQueue", queueActor, open);

/**
 * The queue of that name, on any thread. Only the first use of a name sets its options.
 *
 * @param options.capacity How many items the queue holds before `put` waits. By default there is no limit.
 * @param options.store Keeps the items across restarts, with a row for each. The closed state is not stored.
 * @throws {TypeError | RangeError} If the name or an option is not valid.
 */
export function sharedQueue<T>(name: string, options: { capacity?: number; store?: Store } = {}): SharedQueue<T> {
  checkName(name, "make a shared queue");
  const action = `make queue ${show(name)}`;
  checkOptions(options, ["capacity", "store"], action);
  const { capacity = Infinity, store } = options;
  checkLimit(capacity, action, "capacity");
  checkStore(store, action);
  return queues.get({ name, capacity, store }) as SharedQueue<T>;
}

function open(actor: QueueActor, name: string): SharedQueue<unknown> {
  const unlimited = cancellableWhileWaiting(actor);
  const limited = (options: CallOptions | undefined) =>
    options === undefined ? unlimited : withLimits(unlimited, options, true);
  return {
    put: (item, options) => attempt(() => limited(options).put(item)),
    take: (options) => attempt(() => limited(options).take()),
    async consume(work, options = {}) {
      const action = `consume queue ${show(name)}`;
      checkFunction(work, action, "work");
      checkOptions(options, ["signal"], action);
      checkSignal(options.signal, action);
      await new Consumer(actor, name).run(work, options.signal);
    },
    tryTake: () => actor.tryTake(),
    peek: () => actor.peek(),
    size: () => actor.size(),
    close: () => actor.close(),
    [Symbol.asyncIterator]: () => iterate(actor),
  };
}

/** Not a generator, whose `return` would wait behind a pending `next` and let it take one more item. */
function iterate(actor: QueueActor): AsyncIterableIterator<unknown> {
  const ending = new AbortController();
  const { take } = withLimits(actor, { signal: ending.signal }, true);
  return {
    async next() {
      try {
        return { done: false, value: await take() };
      } catch (error) {
        if (error instanceof QueueClosedError || (ending.signal.aborted && error === ending.signal.reason)) {
          return { done: true, value: undefined };
        }
        throw error;
      }
    },
    return(value) {
      ending.abort();
      return Promise.resolve({ done: true, value });
    },
    [Symbol.asyncIterator]() {
      return this;
    },
  };
}
