// The short tables of the README and docs/performance.md, by the name in their markers.

import { UNITS } from "../rows.js";
import { labelOf, rounded } from "./labels.js";
import { medianOf, table } from "./tables.js";

const SERVER = ["redis", "variable"];
const CALLS = ["comlink", "piscina", "post_message", "redis"];
const ACTORS = ["actors-ping", "actors-flood", "actors-ring", "actors-tree"];

/** Each line is a runtime, a row, its figure and the contestants to show beside the subject. */
const TABLES = {
  readme: [
    ["deno", "server-deno", "requests", SERVER],
    ["node24", "server-node", "requests", SERVER],
    ...ACTORS.map((id) => ["deno", id, "messages", ["erlang"]]),
    ...["number-1", "number-1000"].map((id) => ["deno", id, "rate", ["comlink", "redis"]]),
  ],
  server: [["deno", "server-deno"], ["node24", "server-node"]].flatMap((row) =>
    ["requests", "slowest"].map((figure) => [...row, figure, ["redis", "redis_pipelined", "variable"]])
  ),
  calls: ["deno", "node24"].flatMap((runtime) =>
    ["number-1", "number-1000", "object-1", "object-1000", "bytes-1"].map((id) => [runtime, id, "rate", CALLS])
  ),
  actors: ACTORS.map((id) => ["deno", id, "messages", ["erlang", "soloist_two_threads"]]),
  costs: [
    ["deno", "view", "cost", ["atomics"]],
    ["deno", "counter", "cost", ["atomics"]],
    ["deno", "start", "start", ["bare_worker"]],
    ["deno", "idle", "cpu", ["post_message"]],
    ["deno", "trickle", "cpu", ["post_message"]],
    ["deno", "members", "memberHeap", []],
    ["deno", "store-1", "rate", ["sqlite"]],
    ["deno", "store-1000", "rate", ["sqlite"]],
  ],
};

function lineOf(results, [runtime, id, figure, peers]) {
  const { version, rows = [] } = results.runtimes.find((result) => result.runtime === runtime) ?? {};
  const row = rows.find((row) => row.id === id);
  if (!row) return [];
  const beside = peers.filter((peer) => medianOf(row, peer, figure) !== undefined)
    .map((peer) => `${labelOf(peer)} ${rounded(medianOf(row, peer, figure))}`);
  const own = rounded(medianOf(row, row.subject, figure));
  return [[row.title, version.replace(/(Node \d+|Deno).*/, "$1"), own, UNITS[figure], beside.join("; ")]];
}

export function headline(results, name) {
  if (!TABLES[name]) throw new Error(`A marker names the table "${name}". Use ${Object.keys(TABLES).join(", ")}`);
  const lines = TABLES[name].flatMap((line) => lineOf(results, line));
  const shown = table(["Work", "On", "Soloist:", "Unit", "Beside"], lines);
  return name === "readme" || name === "server" ? `Medians on ${results.machine}.\n\n${shown}` : shown;
}
