// Redis on loopback, with objects as JSON.

import { Redis } from "ioredis";

export function open({ redisPort, inFlight }) {
  // With one call at a time there is nothing to pipeline, and waiting for more only adds delay.
  const redis = new Redis(redisPort, "127.0.0.1", { enableAutoPipelining: inFlight > 1 });
  return {
    add: (amount) => redis.incrby("total", amount),
    swap: (value) => redis.getset("value", JSON.stringify(value)).then(JSON.parse),
  };
}
