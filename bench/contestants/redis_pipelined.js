// Redis with ioredis's option to send the commands of one turn of the event loop together.

import { open as openRedis } from "./redis.js";

export function open(job) {
  return openRedis({ ...job, inFlight: Infinity });
}
