// Runs rounds, each in a process of its own, until the time is up.

import { randomInt } from "node:crypto";
import { existsSync } from "node:fs";
import { availableParallelism } from "node:os";
import process from "node:process";
import { parseArgs } from "node:util";
import { Worker } from "node:worker_threads";
import { runFixture, tempFolder } from "../support/mod.ts";
import { runtimeName, wholeNumber } from "./command_line.ts";
import { canStore, LEAST_ROUNDS, planOf } from "./round/plan.ts";
import { TALLIES, type Tally } from "./round/tallies.ts";

const ROUND = new URL("./round/main.ts", import.meta.url);
const RAM_DISK = "/dev/shm";
const PROGRESS_MS = 10_000, ROUND_LIMIT_MS = 180_000;

const { values: options } = parseArgs({
  options: {
    seconds: { type: "string", default: "30" },
    seed: { type: "string", default: String(randomInt(1e9)) },
    repeat: { type: "boolean" },
    load: { type: "boolean" },
  },
});
const seconds = wholeNumber("seconds", options.seconds, 1);
const firstSeed = wholeNumber("seed", options.seed, 0);
const leastRounds = options.repeat ? 1 : LEAST_ROUNDS;
const totals = Object.fromEntries(TALLIES.map((name) => [name, 0])) as Record<Tally, number>;
let passed = 0, failed = 0;

/** @throws If the round fails, with all that it printed. */
async function play(seed: number): Promise<void> {
  using folder = tempFolder();
  const { code, signal, stdout, stderr } = await runFixture(ROUND, {
    args: [String(seed), folder.path],
    denoFlags: ["-A"],
    nodeFlags: ["--enable-source-maps"],
    // For what the round's own watchdog cannot see: a blocked main thread, or a process that does not exit.
    timeout: ROUND_LIMIT_MS,
  });
  if (code !== 0 || stderr) throw new Error(`It ended with ${code ?? signal}\n${stderr}`);
  const tallies = JSON.parse(stdout);
  for (const name of TALLIES) totals[name] += tallies[name];
}

function counted(names: readonly Tally[]): string {
  return names.map((name) => `${totals[name].toLocaleString("en")} ${name}`).join(", ");
}

// Waiting for a disk would take most of the time, and what a thread has committed survives it in memory too.
if (existsSync(RAM_DISK)) process.env.TMPDIR = RAM_DISK;
if (options.load) {
  const spinner = new URL("./spinner.ts", import.meta.url);
  for (let core = 0; core < availableParallelism(); core++) new Worker(spinner);
}
console.log(`${runtimeName}, ${seconds} s, from seed ${firstSeed}${options.load ? ", every core busy" : ""}`);
if (!canStore) console.log("This runtime has no node:sqlite, so the durable actors are left out");

const began = performance.now();
for (let elapsed = 0, shown = 0; elapsed < seconds * 1000 || passed + failed < leastRounds;) {
  const seed = options.repeat ? firstSeed : firstSeed + passed + failed;
  try {
    await play(seed);
    passed++;
  } catch (error) {
    failed++;
    console.log(
      `FAIL round with --seed ${seed} --repeat: ${JSON.stringify(planOf(seed))}\n${(error as Error).message}`,
    );
  }
  elapsed = performance.now() - began;
  if (elapsed - shown < PROGRESS_MS) continue;
  shown = elapsed;
  console.log(`${Math.round(elapsed / 1000)} s: ${passed + failed} rounds, ${failed} failed, ${counted(["calls"])}`);
}

console.log(`In the rounds that passed: ${counted(TALLIES)}`);
// One round has only some of the faults.
const missing = TALLIES.filter((name) => !options.repeat && !totals[name] && (canStore || name !== "durable updates"));
if (missing.length > 0) {
  failed++;
  console.log(`FAIL There were no ${missing.join(", no ")}`);
}
console.log(`${passed} passed, ${failed} failed`);
// The spinners never end.
process.exit(failed > 0 ? 1 : 0);
