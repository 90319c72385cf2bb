// The families in which each operation makes a member of its own.

import { actorFamily, type Self } from "@soloist/actors";
import { shortLived } from "./garbage.ts";
import { history, stored } from "./round.ts";

/** A room is entered, viewed and erased, and after that nobody sends it anything. */
export const room = actorFamily(import.meta.url, {
  name: "room",
  ...stored,
  idleTimeout: 20,
  init(key) {
    history.record({ type: "init", target: key });
    return shortLived("states of rooms", { guests: 0 });
  },
  view: (state) => state,
  on: {
    enter: (self) => ++self.state.guests,
    close: (self) => self.erase(),
  },
});

interface Alarm {
  due: number | null;
  erases: boolean;
  rings: number;
}

/** An alarm is set once, and after that nobody sends it anything. */
export const alarm = actorFamily(import.meta.url, {
  name: "alarm",
  ...stored,
  idleTimeout: 30,
  init: (): Alarm => shortLived("states of alarms", { due: null, erases: false, rings: 0 }),
  on: {
    set: (self: Self<Alarm>, delay: number, erases: boolean) =>
      void Object.assign(self.state, { due: Date.now() + delay, erases }),
  },
  timers: {
    ring: {
      at: (state) => state.due,
      run(self) {
        if (Date.now() < self.state.due!) history.complain("A timer ran early", self.key);
        history.record({ type: "fired", target: self.key });
        self.state.due = null;
        self.state.rings++;
        if (self.state.erases) self.erase();
      },
    },
  },
});
