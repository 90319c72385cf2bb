// The summary tables of the README and docs/performance.md. A page asks for one by the name in its marker.

import { UNITS } from "../rows.js";
import { labelOf, twoFigures } from "./labels.js";
import { advantage, isBaseline, isPeer, strongest } from "./peers.js";
import { medianOf, table } from "./tables.js";

const PEER = { heading: "Strongest peer", accepts: isPeer };
const BASELINE = { heading: "Baseline", accepts: isBaseline };

/** One line of a table: a figure of the row `id`. Its title is the row's, unless it is given one. */
function line(id, figure, { runtime = "deno", title } = {}) {
  return { id, figure, runtime, title };
}

function onBothRuntimes(ids) {
  return ["deno", "node24"].flatMap((runtime) => ids.map((id) => line(id, "rate", { runtime })));
}

function servers(figure) {
  return [line("server-deno", figure), line("server-node", figure, { runtime: "node24" })];
}

/** The default is one actor thread on two cores and more on a larger machine, so two threads get a line too. */
function betweenActors(pattern, title) {
  const byDefault = line(`actors-${pattern}`, "messages", { title });
  return [byDefault, { ...byDefault, subject: "soloist_two_threads", suffix: ", `threads: 2`" }];
}

const TABLES = {
  readme: {
    against: PEER,
    lines: [
      ...servers("requests"),
      line("number-1", "rate", { title: "across threads, one at a time" }),
      line("number-1000", "rate", { title: "across threads, 1,000 in flight" }),
      line("processes-1", "rate"),
      line("processes-1000", "rate"),
      line("stored-set-10000", "rate", { title: "stored map, sets on 10,000 keys" }),
      ...betweenActors("ping", "actor to actor, calls"),
      ...betweenActors("flood", "actor to actor, one-way flood"),
    ],
  },
  server: { against: PEER, lines: [...servers("requests"), ...servers("slowest")] },
  calls: {
    against: PEER,
    lines: onBothRuntimes(["number-1", "number-1000", "object-1", "object-1000", "bytes-1", "busy-1"]),
  },
  actors: { against: PEER, lines: ["ping", "flood", "ring", "tree"].flatMap((pattern) => betweenActors(pattern)) },
  processes: { against: PEER, lines: onBothRuntimes(["processes-1", "processes-1000"]) },
  stores: {
    against: PEER,
    lines: onBothRuntimes(["increment", "stored-set-100", "stored-set-10000", "store-1", "store-1000"]),
  },
  quiet: { against: PEER, lines: [line("idle", "cpu"), line("trickle", "cpu")] },
  costs: {
    against: BASELINE,
    lines: [
      ...servers("requests"),
      line("view", "cost"),
      line("counter", "cost"),
      line("start", "start"),
      line("members", "memberHeap"),
    ],
  },
};

function verdict(times) {
  const size = twoFigures(Math.max(times, 1 / times));
  return size === "1.0" ? "level" : `${size}× ${times > 1 ? "better" : "worse"}`;
}

/** Undefined if the line was not measured. */
function cellsOf(results, { id, figure, runtime, title, subject, suffix = "" }, against) {
  const { version, rows = [] } = results.runtimes.find((result) => result.runtime === runtime) ?? {};
  const row = rows.find((row) => row.id === id);
  const own = row && medianOf(row, subject ?? row.subject, figure);
  if (own === undefined) return undefined;
  const other = strongest(row, figure, against.accepts);
  return [
    (title ?? row.title) + suffix,
    version.split(" ")[0],
    `${twoFigures(own)} ${UNITS[figure]}`,
    other ? `${labelOf(other.name)}: ${twoFigures(other.median)}` : "",
    other ? verdict(advantage(figure, own, other.median)) : "",
  ];
}

function conditionsOf({ machine, runtimes }) {
  return `Medians on ${machine}, with ${runtimes.map(({ version }) => version).join(" and ")}.`;
}

export function headline(results, name) {
  if (name === "conditions") return conditionsOf(results);
  if (!TABLES[name]) {
    throw new Error(`A marker names the table "${name}". Use conditions, ${Object.keys(TABLES).join(", ")}`);
  }
  const { against, lines } = TABLES[name];
  const cells = lines.map((line) => cellsOf(results, line, against)).filter(Boolean);
  const shown = table(["Work", "On", "Soloist:", against.heading, "Soloist is"], cells);
  return name === "readme" ? `${conditionsOf(results)}\n\n${shown}` : shown;
}
