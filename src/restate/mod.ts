/**
 * Runs actors on a [Restate](https://restate.dev) cluster, with the same handlers and calls as on one machine.
 *
 * ```ts
 * import { actorFamily } from "@soloist/actors";
 * import { restate, restateHandler } from "@soloist/actors/restate";
 *
 * export const visits = actorFamily(import.meta.url, {
 *   name: "visits",
 *   engine: restate({ url: "http://127.0.0.1:8080" }),
 *   init: () => 0,
 *   on: { add: (self) => ++self.state },
 * });
 *
 * // In the process that Restate calls to run the handlers:
 * Deno.serve({ hostname: "127.0.0.1", port: 9080 }, restateHandler([visits]));
 * ```
 *
 * @module
 */

export { restate } from "./engine.ts";
export { restateHandler } from "./handler.ts";
