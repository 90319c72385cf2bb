// The actor behind a queue.
import { show } from "../../base/checks.ts";
import { ActorError, registerErrors } from "../../base/errors.ts";
import type { Reader, Self, Store } from "../../base/types.ts";
import { readyMade, tell } from "../../interface/calling.ts";
import { IS_EMPTY } from "../../interface/hosting.ts";
import { type OpenPersistence, OWN_PERSISTENCE } from "../../interface/storing.ts";
import { wrapped } from "../../interface/values.ts";
import { actorName } from "../common.ts";
import { journalled } from "../journal.ts";
import { Consumers } from "./consumers.ts";
import { type Item, Items } from "./items.ts";
import { StoredItems } from "./stored_items.ts";

/** The queue is closed: it takes no more items, and has none left for `take`. */
export class QueueClosedError extends ActorError {}

registerErrors({ QueueClosedError });

interface Config {
  readonly name: string;
  readonly capacity: number;
  readonly store: Store | undefined;
}

type QueueSelf = Self<Items>;

/** Handlers await nothing but `until`, which `onlyWhileWaiting` relies on: a cancelled call has changed nothing. */
function define(config: Config) {
  const { name, capacity, store } = config;
  const consumers = new Consumers((consumer): void => tell(queueActor(config)).giveUpOn(consumer));

  function mayPut({ size, closed }: Items): boolean {
    return closed || size < capacity;
  }

  function mayLook(): boolean {
    return !consumers.undecided;
  }

  /** A lent item may be given back, so a closed queue counts as empty only when no item is lent. */
  function mayTake({ first, size, closed }: Items): boolean {
    return first ? mayLook() : closed && size === 0;
  }

  function put(items: Items, value: unknown): void {
    if (!items.closed) return items.put(value);
    throw new QueueClosedError(`Cannot put into queue ${show(name)}: it is closed. The item was not added`);
  }

  function take(items: Items): unknown {
    // An open queue is empty here only if a failed commit just undid the `put`. This call then fails with its error.
    if (items.first || !items.closed) return items.take();
    throw new QueueClosedError(`Cannot take from queue ${show(name)}: it is closed and empty. Stop taking`);
  }

  /** The consumer's next item, or undefined once the queue is closed and empty. */
  async function borrow(self: QueueSelf, consumer: string): Promise<Item | undefined> {
    // Wait for the consumer's session too. Without a session, nothing would return the item if the consumer died.
    while (!consumers.isPresent(consumer) || !mayTake(self.state)) {
      await self.until(consumers.isPresent(consumer) ? mayTake : () => consumers.isPresent(consumer));
    }
    return self.state.first && wrapped(self.state.lend(consumer, consumers.isRemote(consumer)));
  }

  const on = {
    put: (self: QueueSelf, value: unknown): void | Promise<void> =>
      mayPut(self.state) ? put(self.state, value) : self.until(mayPut).then(() => put(self.state, value)),
    take: (self: QueueSelf): unknown =>
      mayTake(self.state) ? take(self.state) : self.until(mayTake).then(() => take(self.state)),
    tryTake: (self: QueueSelf): unknown =>
      mayLook() ? self.state.take() : self.until(mayLook).then(() => self.state.take()),
    peek: (self: QueueSelf): unknown =>
      mayLook() ? self.state.first?.value : self.until(mayLook).then(() => self.state.first?.value),
    close: ({ state }: QueueSelf): void => state.close(),
    openSession: (self: QueueSelf, consumer: string, heapId: string | undefined): Promise<void> =>
      consumers.session(self, consumer, heapId),
    closeSession: ({ state }: QueueSelf, consumer: string): void => consumers.leave(state, consumer),
    borrow,
    finish({ state }: QueueSelf, consumer: string, number: number): void {
      consumers.found(consumer);
      state.finish(consumer, number);
    },
    giveUpOn: (self: QueueSelf, consumer: string): void => consumers.giveUpOn(self, consumer),
  };

  const open: OpenPersistence = async (...args) => {
    const opened = await journalled("sharedQueue", (journal) => new StoredItems(journal))(...args);
    for (const consumer of (opened.state as Items).borrowers()) consumers.expect(consumer);
    return opened;
  };

  return {
    name: actorName(name),
    init: () => new Items(),
    on,
    reads: { size: ({ state }: Reader<Items>): number => state.size },
    dispose: () => consumers.clear(),
    [IS_EMPTY]: ({ size, closed }: Items): boolean => size === 0 && !closed,
    store,
    [OWN_PERSISTENCE]: open,
  };
}

/** Gives the ref of a queue's actor. */
export const queueActor = readyMade("soloist:collections", "sharedQueue", define);

/** The ref of a queue's actor. */
export type QueueActor = ReturnType<typeof queueActor>;
