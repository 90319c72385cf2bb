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

// On the calling side (engine.ts), each call becomes a Delivery (delivery.ts). It queues behind earlier calls to its
// actor (lanes.ts), and is sent with retries and failover (ingress.ts). On the serving side (handler.ts), a definition
// is a virtual object (virtual_object.ts) that loads the state, runs one turn and stores the result (cluster_actor.ts).
export { restate } from "./engine.ts";
export { restateHandler } from "./handler.ts";
