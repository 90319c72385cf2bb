import { sharedMap } from "@soloist/actors/collections";
import type { Subject } from "../subject.ts";
import { mix, mixAfter } from "./register.ts";

/** Few, so that threads collide, and in the order of `entries`. */
const KEYS = ["a", "b"];

type State = Readonly<Record<string, number | undefined>>;

function entries(state: State): unknown[] {
  return KEYS.filter((key) => state[key] !== undefined).map((key) => [key, state[key]]);
}

function store(state: State, key: string, value: number): [State, number] {
  return [{ ...state, [key]: value }, value];
}

function real(name: string, meet: () => void) {
  const map = sharedMap<Record<string, number>>(name);
  return {
    get: (key: string) => map.get(key),
    has: (key: string) => map.has(key),
    set: (key: string, value: number) => map.set(key, value),
    delete: (key: string) => map.delete(key),
    update: (key: string, value: number) => map.update(key, mixAfter(meet, value)),
    getOrCreate: (key: string, value: number) => map.getOrCreate(key, () => value),
    entries: () => map.entries(),
    size: () => map.size(),
    clear: () => map.clear(),
  };
}

export const mapSubject: Subject<State> = {
  model: {
    initial: {},
    rules: {
      get: (state, key: string) => [state, state[key]],
      has: (state, key: string) => [state, state[key] !== undefined],
      set: (state, key: string, value: number) => [{ ...state, [key]: value }, undefined],
      delete: (state, key: string) => [{ ...state, [key]: undefined }, state[key] !== undefined],
      update: (state, key: string, value: number) => store(state, key, mix(state[key] ?? 0, value)),
      getOrCreate: (state, key: string, value: number) => store(state, key, state[key] ?? value),
      entries: (state) => [state, entries(state)],
      size: (state) => [state, entries(state).length],
      clear: () => [{}, undefined],
    },
  },
  opening: (value) => ["update", KEYS[0], value],
  choices(value, below) {
    const key = KEYS[below(KEYS.length)];
    return [
      ["get", key],
      ["has", key],
      ["set", key, value],
      ["delete", key],
      ["update", key, value],
      ["getOrCreate", key, value],
      ["entries"],
      ["size"],
      ["clear"],
    ];
  },
  closing: ["entries"],
  real,
  broken(name, meet) {
    const map = real(name, meet);
    async function update(key: string, value: number): Promise<number> {
      const next = mixAfter(meet, value)(await map.get(key));
      await map.set(key, next);
      return next;
    }
    return { ...map, update };
  },
};
