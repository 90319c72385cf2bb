import { actorFamily } from "@soloist/actors";

const LIMIT = 100, WINDOW_MS = 60_000;

/** One actor for each client. One that has been quiet for a whole window is unloaded, as it has nothing to remember. */
export const limiter = actorFamily(import.meta.url, {
  name: "limiter",
  init: () => ({ since: Date.now(), used: 0 }),
  idleTimeout: WINDOW_MS,
  on: {
    admit(self): boolean {
      if (Date.now() - self.state.since >= WINDOW_MS) self.state = { since: Date.now(), used: 0 };
      return ++self.state.used <= LIMIT;
    },
  },
});
