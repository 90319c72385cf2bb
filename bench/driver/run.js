// Gives the contestants their turns, row by row.

import { execFileSync } from "node:child_process";
import { availableParallelism, cpus, totalmem, type } from "node:os";
import process from "node:process";
import { runtimePath } from "../../tools/on_demand.js";
import { PACKAGES, PROGRAMS } from "../rows.js";
import { Entry } from "./entry.js";

function progress(text) {
  process.stderr.write(text);
}

async function runRow(place, row, options) {
  const { duration, scale } = options;
  const job = {
    ...row.settings,
    probe: row.probe,
    duration: duration * (row.stretch ?? 1),
    warmUp: duration * 7,
    scale,
  };
  const entries = row.contestants.map((contestant) => new Entry(place, row, { ...job, contestant }));
  const rounds = Math.min(options.rounds, row.maxRounds ?? Infinity);
  const began = performance.now();
  progress(`${place.runtime} ${row.id} `);

  for (const entry of entries) {
    await entry.start();
    if (!row.fresh) continue;
    // The first process only fills the caches of the disk and the runtime.
    await entry.ask("round");
    entry.figures = {};
  }
  for (let round = 0; round < rounds; round++) {
    // Each round begins with another contestant, so that none always goes first.
    for (const turn of entries.keys()) {
      const entry = entries[(round + turn) % entries.length];
      if (row.fresh) await entry.start();
      await entry.ask("round");
    }
    progress(".");
  }
  for (const entry of entries) {
    await entry.ask("finish");
    await entry.stop();
  }

  const failures = entries.filter(({ error }) => error).map(({ name, error }) => `, ${name} FAILED: ${error}`);
  progress(` ${((performance.now() - began) / 1000).toFixed(1)} s${failures.join("")}\n`);
  return { ...row, entries };
}

function versionOf(runtime) {
  const [version] = /\d+\.\d+\.\d+/.exec(execFileSync(runtimePath(runtime), ["--version"], { encoding: "utf8" }));
  return `${runtime === "deno" ? "Deno" : "Node"} ${version}`;
}

export function machine() {
  const memory = `${Math.round(totalmem() / 2 ** 30)} GiB`;
  return `${cpus()[0]?.model.trim()}, ${availableParallelism()} cores, ${memory}, ${type()} ${process.arch}`;
}

/** The names of the programs that are not installed. The versions of the others, and of packages, go into `peers`. */
function findPrograms(rows, peers) {
  const missing = new Set();
  for (const name of new Set(rows.flatMap(({ contestants, needs = [] }) => [...contestants, ...needs]))) {
    const version = PROGRAMS[name]?.version();
    if (PROGRAMS[name] && !version) missing.add(name);
    else if (PACKAGES[name]) peers.add(PACKAGES[name].join(" "));
    if (version) peers.add(version);
  }
  return missing;
}

/** Why a row cannot run, if it cannot. */
function obstacle({ needs = [], needsSqlite }, runtime, missing) {
  const absent = needs.find((name) => missing.has(name));
  if (absent) return `${PROGRAMS[absent].command} is not on the PATH`;
  return needsSqlite && runtime === "node20" ? "it has no node:sqlite" : undefined;
}

export async function runAll(stage, options) {
  const peers = new Set();
  const missing = findPrograms(options.rows, peers);
  for (const name of missing) progress(`Skipping ${name}: ${PROGRAMS[name].command} is not on the PATH\n`);

  const runtimes = [];
  for (const runtime of options.runtimes) {
    const result = { runtime, version: versionOf(runtime), rows: [] };
    for (const row of options.rows) {
      if (row.on && !row.on.includes(runtime)) continue;
      const contestants = row.contestants.filter((name) => !missing.has(name));
      const reason = obstacle(row, runtime, missing);
      if (reason) progress(`${runtime} ${row.id} skipped: ${reason}\n`);
      else result.rows.push(await runRow({ stage, runtime, flags: options.flags }, { ...row, contestants }, options));
    }
    runtimes.push(result);
  }
  const { rounds, duration, scale } = options;
  return { machine: machine(), peers: [...peers], rounds, duration, scale, runtimes };
}
