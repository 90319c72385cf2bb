// Requests a second of an HTTP server whose handler adds one to a total and answers with it.

import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:http";
import { promisify } from "node:util";

const MILLISECONDS = { us: 0.001, ms: 1, s: 1000 };

/** Each resolves with its port. */
const SERVERS = {
  deno(next, synchronous) {
    const handler = synchronous ? () => new Response(`${next()}`) : async () => new Response(`${await next()}`);
    return Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, handler).addr.port;
  },
  async node(next, synchronous) {
    const server = createServer(
      synchronous ? (_, response) => response.end(`${next()}`) : async (_, response) => response.end(`${await next()}`),
    );
    await once(server.listen(0, "127.0.0.1"), "listening");
    return server.address().port;
  },
};

async function load(port, duration) {
  const args = ["-t1", "-c64", `-d${Math.ceil(duration / 1000)}s`, "--latency", `http://127.0.0.1:${port}/`];
  const { stdout } = await promisify(execFile)("wrk", args);
  assert.doesNotMatch(stdout, /Non-2xx|Socket errors/);
  const [, p99, unit] = /99%\s+([\d.]+)(\w+)/.exec(stdout);
  return { requests: Number(/Requests\/sec:\s+(\S+)/.exec(stdout)[1]), slowest: p99 * MILLISECONDS[unit] };
}

export async function prepare(job) {
  const owner = await (await import(job.adapter)).open(job);
  let calls = 0;
  function next() {
    calls++;
    return owner.add(1);
  }
  await next();
  const port = await SERVERS[job.server](next, owner.synchronous);
  await load(port, job.warmUp);
  return {
    round: () => load(port, job.duration),
    finish: async () => assert.equal(await next(), calls, "The final total differs from the calls made"),
  };
}
