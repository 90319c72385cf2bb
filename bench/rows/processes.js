// Calls to actors in another process, beside Redis on a Unix socket.

import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Child } from "../driver/child.js";
import { redis } from "../driver/programs.js";

export const labels = {
  soloist_process: "Soloist, another process",
  soloist_owner: "Soloist, the owner",
  redis_socket: "Redis, Unix socket",
};

export const packages = { redis_socket: ["ioredis", "6.2.0"] };

export const programs = {
  redis_socket: {
    ...redis,
    async start() {
      // A path in the checkout may be too long for a socket.
      const folder = mkdtempSync(join(tmpdir(), "soloist-")), redisSocket = join(folder, "redis.sock");
      const server = new Child("redis-server", [
        "--port",
        "0",
        "--unixsocket",
        redisSocket,
        "--save",
        "",
        "--dir",
        folder,
      ]);
      await server.expect(/ready to accept connections/i, 10_000);
      return { settings: { redisSocket }, stop: () => server.end(0).then(() => rmSync(folder, { recursive: true })) };
    },
  },
};

function row(id, title, inFlight, contestants, atLeast) {
  return {
    id: `${id}-${inFlight}`,
    title: `${title}, ${inFlight === 1 ? "one at a time" : "1,000 in flight"}`,
    probe: "calls",
    settings: { work: "number", inFlight },
    contestants,
    targets: [{ figure: "rate", against: contestants[1], atLeast }],
    needsSqlite: true,
  };
}

export const rows = [
  row("processes", "across processes", 1, ["soloist_process", "redis_socket"], 0.8),
  row("processes", "across processes", 1000, ["soloist_process", "redis_socket"], 2),
  row("owner", "the owner's own calls", 1, ["soloist_owner", "soloist"], 0.9),
  row("owner", "the owner's own calls", 1000, ["soloist_owner", "soloist"], 0.9),
];
