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

export { type SharedCell, sharedCell } from "./cell/cell.ts";
export { sharedMap } from "./map/map.ts";
export type { SharedMap } from "./map/map_types.ts";
export { type SharedQueue, sharedQueue } from "./queue/queue.ts";
export { QueueClosedError } from "./queue/queue_actor.ts";
