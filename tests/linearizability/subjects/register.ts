// What the subjects that hold one number have in common.

import type { Model } from "../checker.ts";

const PRIME = 1_000_000_007;

/** A change whose result, unlike a sum, depends on the order of the changes before it. */
export function mix(state: number, value: number): number {
  return (state * 31 + value) % PRIME;
}

/** The callback of an `update`. It makes every thread read the first state before any of them writes. */
export function mixAfter(meet: () => void, value: number): (state?: number) => number {
  return (state = 0) => {
    meet();
    return mix(state, value);
  };
}

/** A number that starts at 0, with `rules` besides those for reading, replacing and updating it. */
export function register(rules: Model<number>["rules"] = {}): Model<number> {
  return {
    initial: 0,
    rules: {
      get: (state) => [state, state],
      current: (state) => [state, state],
      set: (_, value: number) => [value, undefined],
      update: (state, value: number) => [mix(state, value), mix(state, value)],
      ...rules,
    },
  };
}
