import { sharedCell, sharedMap, sharedQueue } from "@soloist/actors/collections";
import { type Cargo, isCargoOf } from "./cargo.ts";
import { history, stored } from "./round.ts";

/** The ids of its updates. */
export const cell = sharedCell<string[]>("cell", [], stored);
/** The ids of the updates of its key "list", and a key "entry ID" for each `set` and `increment`. */
export const map = sharedMap<{ list: string[]; [key: `entry ${string}`]: number }>("map", stored);
export const cache = sharedMap<Record<string, Cargo>>("cache", { maxEntries: 4, ttl: 50 });
export const queue = sharedQueue<Cargo>("queue", { capacity: 4 });
export const jobs = sharedQueue<Cargo>("jobs", stored);

/** Records that a queue has handed an item out. */
export function handed(target: "queue" | "jobs", item: Cargo): void {
  history.record({ type: "handed", id: item.label, target });
  if (!isCargoOf(item.label, item)) history.complain(`The item ${item.label} is damaged`, target);
}
