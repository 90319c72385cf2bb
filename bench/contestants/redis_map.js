// Redis's own commands for a map, auto-pipelined. A stored one syncs its log before each answer.

import { setTimeout as delay } from "node:timers/promises";
import { Redis } from "ioredis";

export async function open({ redisPort, stored }) {
  const redis = new Redis(redisPort, "127.0.0.1", { enableAutoPipelining: true });
  if (stored) {
    await redis.config("SET", "appendfsync", "always");
    await redis.config("SET", "appendonly", "yes");
    // Until the log has been written once, Redis answers without syncing it.
    while (/aof_rewrite_(in_progress|scheduled):1/.test(await redis.info("persistence"))) await delay(10);
  }
  return {
    get: (key) => redis.get(key).then(Number),
    set: (key, value) => redis.set(key, value),
    increment: (key) => redis.incr(key),
  };
}
