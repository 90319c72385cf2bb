// A shared map with a million entries.

import { open as openMap } from "./soloist_map.js";

export function open(job) {
  return { ...openMap(job), entries: 1_000_000 * job.scale };
}
