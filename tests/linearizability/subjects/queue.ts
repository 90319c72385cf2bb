import { type SharedQueue, sharedQueue } from "@soloist/actors/collections";
import { threw } from "../history.ts";
import type { Subject } from "../subject.ts";

/** Less than the number of callers, so that the opening leaves some waiting and the closing empties the queue. */
const CAPACITY = 2;
/** Without a limit, all the threads could end up waiting. A short one also races with the item's arrival. */
const LIMIT = { timeout: 2 };
const CLOSED = threw("QueueClosedError");

interface State {
  readonly items: readonly number[];
  readonly closed: boolean;
}

function shift({ items, closed }: State): [State, number | undefined] {
  return [{ items: items.slice(1), closed }, items[0]];
}

function handleOf(queue: SharedQueue<number>, meet: () => void) {
  return {
    put(item: number) {
      const sent = queue.put(item, LIMIT);
      meet();
      return sent;
    },
    take: () => queue.take(LIMIT),
    tryTake: () => queue.tryTake(),
    peek: () => queue.peek(),
    size: () => queue.size(),
    close: () => queue.close(),
  };
}

export const queueSubject: Subject<State> = {
  model: {
    initial: { items: [], closed: false },
    rules: {
      put(state, item: number) {
        if (state.closed) return [state, CLOSED];
        return state.items.length < CAPACITY ? [{ ...state, items: [...state.items, item] }, undefined] : undefined;
      },
      take(state) {
        if (state.items.length > 0) return shift(state);
        return state.closed ? [state, CLOSED] : undefined;
      },
      tryTake: shift,
      peek: (state) => [state, state.items[0]],
      size: (state) => [state, state.items.length],
      close: (state) => [{ ...state, closed: true }, undefined],
    },
    timed: ["put", "take"],
  },
  opening: (value) => ["put", value],
  choices(value, below) {
    // Rare, since little can happen after it.
    if (below(100) === 0) return [["close"]];
    return [["put", value], ["put", value], ["take"], ["tryTake"], ["peek"], ["size"]];
  },
  closing: ["tryTake"],
  real: (name, meet) => handleOf(sharedQueue(name, { capacity: CAPACITY }), meet),
  broken(name, meet) {
    const unbounded = sharedQueue<number>(name);
    async function put(item: number): Promise<void> {
      while (await unbounded.size() >= CAPACITY);
      meet();
      await unbounded.put(item);
    }
    return { ...handleOf(unbounded, meet), put };
  },
};
