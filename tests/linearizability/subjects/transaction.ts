import { actorFamily, transaction } from "@soloist/actors";
import { barrier, open, opened } from "../../support/gates.ts";
import { CALLERS, type Subject } from "../subject.ts";
import { mix } from "./register.ts";

export const half = actorFamily(import.meta.url, {
  name: "linearizability.half",
  init: () => 0,
  rollback: true,
  on: { set: (self, value: number) => void (self.state = value) },
  reads: { get: (self) => self.state },
});

type Pair = [number, number];

/** Each half of the result depends on both halves of the state. */
function cross([left, right]: Pair, value: number): Pair {
  return [mix(right, value), mix(left, mix(right, value))];
}

function openPair(name: string) {
  const halves = [half(`${name} left`), half(`${name} right`)];
  const read = (refs) => Promise.all(refs.map((ref) => ref.get()));
  async function update(refs, value: number, between: () => unknown) {
    const next = cross(await read(refs), value);
    await between();
    for (const [side, ref] of refs.entries()) await ref.set(next[side]);
    return next;
  }
  const atomically = (value, between) => transaction(halves, (...held) => update(held, value, between));
  return {
    get: (side: number) => halves[side].get(),
    set: (side: number, value: number) => halves[side].set(value),
    both: () => transaction(halves.toReversed(), (right, left) => read([left, right])),
    // The first to hold the pair keeps it until every thread has begun.
    update: async (value: number) =>
      (await Promise.all([atomically(value, () => opened(`${name}: sent`, CALLERS)), open(`${name}: sent`)]))[0],
    abandon: (value: number) =>
      transaction(halves, async (...held) => {
        await update(held, value, () => {});
        throw "abandoned";
      }).catch((reason) => reason),
    updateUnheld: (value: number) => update(halves, value, () => barrier(`${name}: read`, CALLERS)),
  };
}

export const transactionSubject: Subject<Pair> = {
  model: {
    initial: [0, 0],
    rules: {
      get: (state, side: number) => [state, state[side]],
      set: (state, side: number, value: number) => [state.with(side, value), undefined],
      both: (state) => [state, state],
      update: (state, value: number) => [cross(state, value), cross(state, value)],
      abandon: (state) => [state, "abandoned"],
    },
  },
  opening: (value) => ["update", value],
  choices: (
    value,
    below,
  ) => [["get", below(2)], ["set", below(2), value], ["both"], ["update", value], ["abandon", value]],
  closing: ["both"],
  real: openPair,
  broken: (name) => ({ ...openPair(name), update: openPair(name).updateUnheld }),
};
