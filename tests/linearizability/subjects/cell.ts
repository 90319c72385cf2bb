import { sharedCell } from "@soloist/actors/collections";
import type { Subject } from "../subject.ts";
import { mixAfter, register } from "./register.ts";

async function real(name: string, meet: () => void) {
  const cell = sharedCell(name, 0), shown = await cell.view();
  return {
    get: () => cell.get(),
    current: () => shown.current,
    set: (value: number) => cell.set(value),
    update: (value: number) => cell.update(mixAfter(meet, value)),
  };
}

export const cellSubject: Subject<number> = {
  model: register(),
  opening: (value) => ["update", value],
  choices: (value) => [["get"], ["current"], ["set", value], ["update", value]],
  closing: ["get"],
  real,
  async broken(name, meet) {
    const cell = await real(name, meet);
    async function update(value: number): Promise<number> {
      const next = mixAfter(meet, value)(await cell.get());
      await cell.set(next);
      return next;
    }
    return { ...cell, update };
  },
};
