// An HTTP server that makes one call for each request, under wrk.

import { program, redis } from "../driver/programs.js";

export const labels = { variable: "a variable", redis_pipelined: "Redis, auto-pipelined" };
export const units = { requests: "requests/s", slowest: "ms at p99" };
export const packages = { redis_pipelined: ["ioredis", "6.2.0"] };
export const programs = { wrk: program("wrk", "wrk", ["--version"], /^wrk \D*([\d.]+)/), redis_pipelined: redis };

function server(id, title, on, targets) {
  return {
    id: `server-${id}`,
    title: `${title}, one call a request`,
    probe: "server",
    settings: { server: id },
    contestants: ["soloist", "variable", "redis", "redis_pipelined"],
    targets: [{ figure: "requests", against: "variable", atLeast: 0.7 }, ...targets],
    needs: ["wrk"],
    on,
  };
}

export const rows = [
  server("deno", "Deno.serve", ["deno"], [
    { figure: "requests", against: "redis", atLeast: 2 },
    { figure: "slowest", against: "redis", atMost: 1 },
  ]),
  server("node", "node:http", ["node24", "node22", "node20"], [{ figure: "requests", against: "redis", atLeast: 1.3 }]),
];
