// Fresh views puts a view's read after every answered call, and after every read that showed a state, on any thread.
// That is all that the model asks of `current`.

import { view } from "@soloist/actors";
import type { Subject } from "../subject.ts";
import { holder, openHolder } from "./actor.ts";
import { register } from "./register.ts";

export const viewSubject: Subject<number> = {
  model: register(),
  opening: (value) => ["update", value],
  choices: (value) => [["current"], ["current"], ["current"], ["get"], ["set", value], ["update", value]],
  closing: ["current"],
  async real(name, meet) {
    const shown = await view(holder(name));
    // Opening a view is a call, which would wait for ever behind another thread's opening.
    meet();
    return { ...openHolder(name), current: () => shown.current };
  },
  broken(name) {
    const calls = openHolder(name);
    let cached = 0;
    return { ...calls, update: async (value: number) => cached = await calls.update(value), current: () => cached };
  },
};
