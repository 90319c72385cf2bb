// `consume` as three operations: its work begins on an item, and later resolves or throws.

import { sharedMap, type SharedQueue, sharedQueue } from "@soloist/actors/collections";
import type { Subject } from "../subject.ts";

/** More than a round can take, so that no consumer waits. */
const ITEMS = Array.from({ length: 60 }, (_, i) => i + 1);

interface State {
  readonly waiting: readonly number[];
  readonly atWork: readonly number[];
}

function ascending(items: number[]): number[] {
  return items.sort((a, b) => a - b);
}

async function filled(name: string): Promise<SharedQueue<number>> {
  const queue = sharedQueue<number>(name);
  await sharedMap("linearizability: filled").getOrCreate(name, () => Promise.all(ITEMS.map((item) => queue.put(item))));
  return queue;
}

function handleOf(queue: SharedQueue<number>, consume: SharedQueue<number>["consume"], meet: () => void) {
  /** This thread's consumers that are at work. Each ends, and gives its item. */
  const consumers: ((throws: boolean) => Promise<number>)[] = [];
  return {
    begin: () =>
      new Promise((begun, failed) => {
        const controller = new AbortController();
        const consuming = consume((item) =>
          new Promise((resolve, reject) => {
            consumers.push((throws) => {
              controller.abort();
              (throws ? reject : resolve)(item);
              return consuming.then(() => item);
            });
            begun(item);
          }), { signal: controller.signal }).catch(failed);
        meet();
      }),
    finish: () => consumers.shift()?.(false),
    fail: () => consumers.shift()?.(true),
    tryTake: () => queue.tryTake(),
    peek: () => queue.peek(),
    size: () => queue.size(),
  };
}

export const consumersSubject: Subject<State> = {
  model: {
    initial: { waiting: ITEMS, atWork: [] },
    rules: {
      begin: ({ waiting: [item, ...waiting], atWork }) => [{ waiting, atWork: ascending([...atWork, item]) }, item],
      // On a thread that has no consumer at work.
      finish: (state) => [state, undefined],
      fail: (state) => [state, undefined],
      tryTake: ({ waiting: [item, ...waiting], atWork }) => [{ waiting, atWork }, item],
      peek: (state) => [state, state.waiting[0]],
      size: (state) => [state, state.waiting.length + state.atWork.length],
    },
    alternatives({ waiting, atWork }, { operation: [name], result }) {
      const item = result as number;
      if ((name !== "finish" && name !== "fail") || !atWork.includes(item)) return [];
      return [{
        waiting: name === "fail" ? ascending([item, ...waiting]) : waiting,
        atWork: atWork.filter((other) => other !== item),
      }];
    },
  },
  opening: () => ["begin"],
  choices: () => [["begin"], ["begin"], ["finish"], ["fail"], ["tryTake"], ["peek"], ["size"]],
  closing: ["size"],
  async real(name, meet) {
    const queue = await filled(name);
    return handleOf(queue, queue.consume, meet);
  },
  async broken(name, meet) {
    const queue = await filled(name);
    return handleOf(queue, async (work) => void await work(await queue.take()), meet);
  },
};
