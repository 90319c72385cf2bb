// Redis on a Unix socket.

import { Redis } from "ioredis";

export function open({ redisSocket, inFlight }) {
  const redis = new Redis({ path: redisSocket, enableAutoPipelining: inFlight > 1 });
  return { add: (amount) => redis.incrby("total", amount) };
}
