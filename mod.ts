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
import "./src/features/reload/mod.ts";
import "./src/features/timers/mod.ts";

export { counter } from "./src/features/counters/mod.ts";
export { actor, actorFamily } from "./src/api/declare.ts";
export { members } from "./src/features/members/mod.ts";
export { chain, start, stop, tell, withOptions } from "./src/api/messages.ts";
export { pool } from "./src/features/pools/mod.ts";
export { configure, inspect, isActorThread } from "./src/api/runtime.ts";
export { shutdown } from "./src/api/shutdown.ts";
export { transaction } from "./src/features/transactions/mod.ts";
export { view } from "./src/features/views/mod.ts";
export {
  ActorCrashedError,
  ActorError,
  ActorStoppedError,
  CallTimeoutError,
  DeadlockError,
  MailboxFullError,
} from "./src/base/errors.ts";
export type * from "./src/base/types.ts";
