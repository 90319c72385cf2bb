import { actorFamily, chain } from "@soloist/actors";
import { barrier, open, opened } from "../../support/gates.ts";
import { CALLERS, type Subject } from "../subject.ts";
import { mix, register } from "./register.ts";

export const holder = actorFamily(import.meta.url, {
  name: "linearizability.holder",
  init: () => 0,
  on: {
    set(self, value: number) {
      self.state = value;
    },
    mix: (self, value: number) => self.state = mix(self.state, value),
    /** Holds the actor until every thread has sent its call, in a state that nobody may see. */
    async update(self, value: number) {
      const before = self.state;
      self.state = -1;
      await opened(`${self.key}: sent`, CALLERS);
      return self.state = mix(before, value);
    },
    async updateFromOldState(self, value: number) {
      const before = self.state;
      await self.outside(() => barrier(`${self.key}: read`, CALLERS));
      return self.state = mix(before, value);
    },
  },
  reads: {
    async get(self) {
      await Promise.resolve();
      return self.state;
    },
  },
  view: (state) => state,
});

export function openHolder(name: string) {
  const ref = holder(name);
  return {
    get: () => ref.get(),
    set: (value: number) => ref.set(value),
    update: async (value: number) => (await Promise.all([ref.update(value), open(`${name}: sent`)]))[0],
    chain: (value: number) => chain(ref, (steps) => steps.mix(value).update(value)),
  };
}

export const actorSubject: Subject<number> = {
  model: register({
    chain(state, value: number) {
      const next = mix(mix(state, value), value);
      return [next, next];
    },
  }),
  opening: (value) => ["update", value],
  choices: (value) => [["get"], ["set", value], ["update", value], ["chain", value]],
  closing: ["get"],
  real: openHolder,
  broken: (name) => ({ ...openHolder(name), update: (value: number) => holder(name).updateFromOldState(value) }),
};
