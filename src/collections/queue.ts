import { attempt, withLimits } from "../api/messages.ts";
import { checkName, checkOptions, show } from "../base/checks.ts";
import type { CallOptions } from "../base/types.ts";
import { checkLimit, handleOf } from "./common.ts";
import { queueActor, QueueClosedError } from "./queue_actor.ts";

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
  /** Removes the oldest item, or resolves with undefined if there is none. */
  tryTake(): Promise<T | undefined>;
  /** A copy of the oldest item, or undefined if there is none. */
  peek(): Promise<T | undefined>;
  /** How many items the queue holds. Those that wait for room do not count. */
  size(): Promise<number>;
  /** Refuses every `put` from now on, and those that wait for room. The items in the queue can still be taken. */
  close(): Promise<void>;
}

type QueueActor = ReturnType<typeof queueActor>;

const queues = new Map<string, SharedQueue<unknown>>();

/**
 * The queue of that name, on any thread. The options count only for whoever uses the name first.
 *
 * @param options.capacity How many items the queue holds before `put` waits. By default there is no limit.
 * @throws {TypeError | RangeError} If the name or an option is not valid.
 */
export function sharedQueue<T>(name: string, options: { capacity?: number } = {}): SharedQueue<T> {
  checkName(name, "make a shared queue");
  const action = `make queue ${show(name)}`;
  checkOptions(options, ["capacity"], action);
  const { capacity = Infinity } = options;
  checkLimit(capacity, action, "capacity");
  return handleOf(queues, name, () => open(queueActor({ name, capacity }))) as SharedQueue<T>;
}

function open(actor: QueueActor): SharedQueue<unknown> {
  return {
    put: (item, options) => attempt(() => limited(actor, options).put(item)),
    take: (options) => attempt(() => limited(actor, options).take()),
    tryTake: () => actor.tryTake(),
    peek: () => actor.peek(),
    size: () => actor.size(),
    close: () => actor.close(),
    [Symbol.asyncIterator]: () => iterate(actor),
  };
}

function limited(actor: QueueActor, options: CallOptions | undefined): QueueActor {
  return options === undefined ? actor : withLimits(actor, options, true);
}

/** Not a generator, whose `return` would wait behind a pending `next` and let it take one more item. */
function iterate(actor: QueueActor): AsyncIterableIterator<unknown> {
  const ending = new AbortController();
  const { take } = limited(actor, { signal: ending.signal });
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
