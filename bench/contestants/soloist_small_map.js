// A shared map with a hundred entries.

import { open as openMap } from "./soloist_map.js";

export function open(job) {
  return { ...openMap(job), entries: 100 };
}
