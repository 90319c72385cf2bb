// What the workers of server.js share. It is a module of its own, because the actors' thread imports it too.
import { actorFamily } from "@soloist/actors";
import { sharedMap } from "@soloist/actors/collections";

const LIMIT = 5, WINDOW_MS = 60_000;

/** User names by session id. */
export const sessions = sharedMap("sessions", { ttl: 30 * 60_000 });

/** One for each user: at most LIMIT requests in any window. */
export const limiter = actorFamily(import.meta.url, {
  name: "limiter",
  idleTimeout: WINDOW_MS,
  init: () => ({ times: [] }),
  on: {
    admit({ state }) {
      state.times = state.times.filter((time) => time > Date.now() - WINDOW_MS);
      if (state.times.length >= LIMIT) return false;
      state.times.push(Date.now());
      return true;
    },
  },
});
