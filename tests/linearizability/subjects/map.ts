import { sharedMap } from "@soloist/actors/collections";
import type { Subject } from "../subject.ts";
import { mix, mixAfter } from "./register.ts";

/** Few, so that threads collide, and in the order of `entries`. */
const KEYS = ["a", "b"];
/** Outlasts the test. */
const LASTING = { ttl: 3_600_000 };

type Values = Readonly<Record<string, number | undefined>>;

interface State {
  readonly values: Values;
  /**
   * What `getOrCreate` has returned without storing it. That is legal only at the very moment before a write or a
   * deletion of the key, so no other operation can follow until one has come.
   */
  readonly unstored: Values;
}

function present(values: Values): string[] {
  return KEYS.filter((key) => values[key] !== undefined);
}

/** A rule that changes nothing. */
function reading<A extends unknown[]>(look: (values: Values, ...args: A) => unknown) {
  return (state: State, ...args: A) =>
    present(state.unstored).length > 0 ? undefined : [state, look(state.values, ...args)] as const;
}

function write(state: State, keys: string[], value: number | undefined, result: unknown) {
  const all = (value?: number) => Object.fromEntries(keys.map((key) => [key, value]));
  const next = { values: { ...state.values, ...all(value) }, unstored: { ...state.unstored, ...all() } };
  return present(next.unstored).length > 0 ? undefined : [next, result] as const;
}

function store(state: State, key: string, value: number) {
  return write(state, [key], value, value);
}

function real(name: string, meet: () => void) {
  const map = sharedMap<Record<string, number>>(name);
  return {
    get: (key: string) => map.get(key),
    has: (key: string) => map.has(key),
    set: (key: string, value: number) => map.set(key, value),
    delete: (key: string) => map.delete(key),
    update: (key: string, value: number) => map.update(key, mixAfter(meet, value)),
    increment: async (key: string, amount: number) => (await map.increment(key, amount, LASTING)).value,
    touch: (key: string) => map.touch(key, LASTING),
    getOrCreate: (key: string, value: number) => map.getOrCreate(key, () => value, { shareFailure: true }),
    // So few keys are one page, which is from one moment.
    async keys(prefix: string) {
      const keys = [];
      for await (const key of map.keys({ prefix })) keys.push(key);
      return keys.sort();
    },
    entries: () => map.entries(),
    size: () => map.size(),
    clear: (prefix: string) => map.clear({ prefix }),
  };
}

export const mapSubject: Subject<State> = {
  model: {
    initial: { values: { a: undefined, b: undefined }, unstored: { a: undefined, b: undefined } },
    rules: {
      get: reading((values, key: string) => values[key]),
      has: reading((values, key: string) => values[key] !== undefined),
      touch: reading((values, key: string) => values[key] !== undefined),
      set: (state, key: string, value: number) => write(state, [key], value, undefined),
      delete: (state, key: string) => write(state, [key], undefined, state.values[key] !== undefined),
      update: (state, key: string, value: number) => store(state, key, mix(state.values[key] ?? 0, value)),
      increment: (state, key: string, amount: number) => store(state, key, (state.values[key] ?? 0) + amount),
      getOrCreate: (state, key: string, value: number) => store(state, key, state.values[key] ?? value),
      entries: reading((values) => present(values).map((key) => [key, values[key]])),
      keys: reading((values, prefix: string) => present(values).filter((key) => key.startsWith(prefix))),
      size: reading((values) => present(values).length),
      clear: (state, prefix: string) =>
        write(state, KEYS.filter((key) => key.startsWith(prefix)), undefined, undefined),
    },
    alternatives({ values, unstored }, { operation, result }) {
      const [name, key, own] = operation as [string, string, number];
      if (name !== "getOrCreate" || values[key] !== undefined || result !== (unstored[key] ?? own)) return [];
      return [{ values, unstored: { ...unstored, [key]: result as number } }];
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
      ["increment", key, value],
      ["touch", key],
      ["keys", below(2) ? key : ""],
      ["clear", below(2) ? key : ""],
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
