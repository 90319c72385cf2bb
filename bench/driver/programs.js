// Programs that rows need from the machine.

import { spawnSync } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:net";
import { Child } from "./child.js";

/** A program whose `version()` is its name and what `pattern` captures, or undefined if it is not installed. */
export function program(name, command, args, pattern) {
  function version() {
    const { stdout } = spawnSync(command, args, { encoding: "utf8", timeout: 10_000 });
    const found = pattern.exec(stdout ?? "");
    return found ? `${name} ${found[1]}` : undefined;
  }
  return { command, version };
}

async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

/** A Redis server of the benchmark's own, on loopback, which saves nothing. */
export const redis = {
  ...program("Redis", "redis-server", ["--version"], /v=(\S+)/),
  async start(folder) {
    const port = await freePort();
    const server = new Child("redis-server", [
      "--bind",
      "127.0.0.1",
      "--port",
      `${port}`,
      "--save",
      "",
      "--dir",
      folder,
    ]);
    await server.expect(/Ready to accept connections/, 10_000);
    return { settings: { redisPort: port }, stop: () => server.end(0) };
  },
};
