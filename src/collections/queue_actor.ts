import { readyMade } from "../api/declare.ts";
import { show } from "../base/checks.ts";
import { ActorError, registerErrors } from "../base/errors.ts";
import { Queue } from "../base/queue.ts";
import type { Definition, Reader, Self } from "../base/types.ts";
import { actorName } from "./common.ts";

/** The queue is closed: it takes no more items, and has none left for `take`. */
export class QueueClosedError extends ActorError {}

registerErrors({ QueueClosedError });

interface Config {
  readonly name: string;
  readonly capacity: number;
}

interface State {
  readonly items: Queue<unknown>;
  closed: boolean;
}

/** No handler awaits anything but `until`, which is what lets a caller's limits be exact. */
function define({ name, capacity }: Config) {
  function mayPut({ items, closed }: State): boolean {
    return closed || items.size < capacity;
  }

  function mayTake({ items, closed }: State): boolean {
    return closed || items.size > 0;
  }

  function put({ items, closed }: State, item: unknown): void {
    if (closed) throw new QueueClosedError(`Cannot put into queue ${show(name)}: it is closed. The item was not added`);
    items.push(item);
  }

  function take({ items }: State): unknown {
    if (items.size > 0) return items.shift();
    throw new QueueClosedError(`Cannot take from queue ${show(name)}: it is closed and empty. Stop taking`);
  }

  const on = {
    put: (self: Self<State>, item: unknown): void | Promise<void> =>
      mayPut(self.state) ? put(self.state, item) : self.until(mayPut).then(() => put(self.state, item)),
    take: (self: Self<State>): unknown =>
      mayTake(self.state) ? take(self.state) : self.until(mayTake).then(() => take(self.state)),
    tryTake: ({ state }: Self<State>): unknown => state.items.shift(),
    close: ({ state }: Self<State>): void => void (state.closed = true),
  };
  const reads = {
    peek: ({ state }: Reader<State>): unknown => state.items.peek(),
    size: ({ state }: Reader<State>): number => state.items.size,
  };
  return {
    name: actorName(name),
    init: (): State => ({ items: new Queue(), closed: false }),
    on,
    reads,
  } satisfies Definition<State, typeof on, typeof reads, never>;
}

/** Gives the ref of a queue's actor. */
export const queueActor = readyMade(import.meta.url, "sharedQueue", define);
