// Gives the contestants their turns, row by row.

import { execFileSync } from "node:child_process";
import { availableParallelism, cpus, totalmem, type } from "node:os";
import process from "node:process";
import { runtimePath } from "../../tools/on_demand.js";
import { Entry } from "./entry.js";
import { redisVersion } from "./redis_server.js";
import { PACKAGES } from "./stage.js";

function progress(text) {
  process.stderr.write(text);
}

async function runRow(place, row, options) {
  const { duration, scale } = options;
  const job = {
    ...row.settings,
    probe: row.probe,
    duration: duration * (row.stretch ?? 1),
    warmUp: duration * 3,
    scale,
  };
  const entries = row.contestants.map((contestant) => new Entry(place, { ...job, contestant }));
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

function machine() {
  const memory = `${Math.round(totalmem() / 2 ** 30)} GiB`;
  return `${cpus()[0]?.model.trim()}, ${availableParallelism()} cores, ${memory}, ${type()} ${process.arch}`;
}

export async function runAll(stage, options) {
  const names = new Set(options.rows.flatMap(({ contestants }) => contestants));
  const redis = names.has("redis") ? redisVersion() : undefined;
  if (!redis && names.delete("redis")) progress("Skipping Redis: redis-server is not on the PATH\n");
  const peers = [...names].filter((name) => PACKAGES[name]).map((name) => PACKAGES[name].join(" "));
  if (redis) peers.push(`Redis ${redis}`);

  const runtimes = [];
  for (const runtime of options.runtimes) {
    const result = { runtime, version: versionOf(runtime), rows: [] };
    for (const row of options.rows) {
      const contestants = row.contestants.filter((name) => names.has(name));
      if (row.needsSqlite && runtime === "node20") progress(`${runtime} ${row.id} skipped: it has no node:sqlite\n`);
      else result.rows.push(await runRow({ stage, runtime, flags: options.flags }, { ...row, contestants }, options));
    }
    runtimes.push(result);
  }
  const { rounds, duration, scale } = options;
  return { machine: machine(), peers, rounds, duration, scale, runtimes };
}
