/**
 * A cell, a map and a queue that every thread finds by name, with no actor to write.
 *
 * ```ts
 * import { sharedMap } from "@soloist/actors/collections";
 *
 * const visits = sharedMap<Record<string, number>>("visits");
 * console.log((await visits.increment("/home")).value);
 * ```
 *
 * @module
 */

import "../thread_graph.ts";

export { type SharedCell, sharedCell } from "./cell.ts";
export { sharedMap } from "./map.ts";
export type { SharedMap } from "./map_types.ts";
export { type SharedQueue, sharedQueue } from "./queue.ts";
export { QueueClosedError } from "./queue_actor.ts";
