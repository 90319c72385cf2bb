/**
 * State that all threads share, each piece owned by one actor that handles one message at a time.
 *
 * ```ts
 * import { actor, isActorThread, view } from "@soloist/actors";
 *
 * export const position = actor(import.meta.url, {
 *   name: "position",
 *   init: () => ({ latitude: 0, longitude: 0 }),
 *   on: {
 *     move(self, latitude: number, longitude: number) {
 *       self.state = { latitude, longitude };
 *     },
 *   },
 *   view: (state) => state,
 * });
 *
 * // Any thread that imports this module reaches the same actor.
 * if (!isActorThread) {
 *   await position.move(51.5, -0.1);
 *   const here = await view(position);
 *   console.log(here.current.latitude);
 * }
 * ```
 *
 * @module
 */

import "./src/thread_graph.ts";

export { counter } from "./src/client/counter.ts";
export { actor, actorFamily } from "./src/client/declare.ts";
export { chain, start, stop, tell, withOptions } from "./src/client/messages.ts";
export { pool } from "./src/client/pool.ts";
export { configure, inspect, isActorThread, shutdown } from "./src/client/runtime.ts";
export { view } from "./src/client/view.ts";
export {
  ActorCrashedError,
  ActorError,
  ActorStoppedError,
  CallTimeoutError,
  DeadlockError,
  MailboxFullError,
} from "./src/errors.ts";
export type * from "./src/types.ts";
