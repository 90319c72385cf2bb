// A Redis server of the benchmark's own, on loopback, which saves nothing.

import { spawnSync } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:net";
import { Child } from "./child.js";

/** Undefined if redis-server is not installed. */
export function redisVersion() {
  const { stdout } = spawnSync("redis-server", ["--version"], { encoding: "utf8", timeout: 10_000 });
  return /v=(\S+)/.exec(stdout ?? "")?.[1];
}

async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

export async function startRedis(folder) {
  const port = await freePort();
  const server = new Child("redis-server", ["--bind", "127.0.0.1", "--port", `${port}`, "--save", "", "--dir", folder]);
  await server.expect(/Ready to accept connections/, 10_000);
  return { port, stop: () => server.end(0) };
}
