import { type Counter, counter } from "@soloist/actors";
import type { Subject } from "../subject.ts";
import { mixAfter, register } from "./register.ts";

function handleOf(count: Counter, meet: () => void) {
  return {
    get: () => count.value,
    add: (amount: number) => count.add(amount),
    exchange: (next: number) => count.exchange(next),
    compareExchange: (expected: number, next: number) => count.compareExchange(expected, next),
    update: (value: number) => count.update(mixAfter(meet, value)),
  };
}

export const counterSubject: Subject<number> = {
  model: register({
    add: (state, amount: number) => [state + amount, state + amount],
    exchange: (state, next: number) => [next, state],
    compareExchange: (state, expected: number, next: number) => [state === expected ? next : state, state],
  }),
  opening: (value) => ["update", value],
  choices: (value, below) => [
    ["get"],
    // Adding 1 has a path of its own.
    ["add", 1],
    ["add", value],
    // Small numbers, so that some comparisons succeed.
    ["exchange", below(3)],
    ["compareExchange", below(3), value],
    ["update", value],
  ],
  closing: ["get"],
  real: async (name, meet) => handleOf(await counter(name), meet),
  async broken(name, meet) {
    const count = await counter(name);
    function update(value: number): number {
      const next = mixAfter(meet, value)(count.value);
      count.exchange(next);
      return next;
    }
    return { ...handleOf(count, meet), update };
  },
};
