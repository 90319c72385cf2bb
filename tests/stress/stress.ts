// The whole-system test. It plays rounds until the time is up. docs/contributing/stress.md says what they check.

import { randomInt } from "node:crypto";
import { existsSync, writeFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { join } from "node:path";
import process from "node:process";
import { parseArgs } from "node:util";
import { Worker } from "node:worker_threads";
import { runtimeName, wholeNumber } from "./command_line.ts";
import type { Model } from "./round/director/model.ts";
import { play } from "./round/director/play.ts";
import { describeProblems } from "./round/director/report.ts";
import { canStore, LEAST_ROUNDS, planOf, possibleFaults } from "./round/plan.ts";

const RAM_DISK = "/dev/shm";
const PROGRESS_MS = 30_000;

const { values: options } = parseArgs({
  options: {
    seconds: { type: "string", default: "60" },
    rounds: { type: "string" },
    seed: { type: "string", default: String(randomInt(1e9)) },
    repeat: { type: "boolean" },
    load: { type: "boolean" },
    keep: { type: "string" },
  },
});
const seconds = wholeNumber("seconds", options.seconds, 1);
const rounds = options.rounds === undefined ? undefined : wholeNumber("rounds", options.rounds, 1);
const firstSeed = wholeNumber("seed", options.seed, 0);

/** How often each operation has been answered, and each fault dealt. One that never has is not being tested. */
const totals = new Map<string, number>(possibleFaults(canStore).map((fault) => [fault, 0]));
let passed = 0, failed = 0, messages = 0;

function count(name: string, happened: boolean): void {
  totals.set(name, (totals.get(name) ?? 0) + Number(happened));
}

function tally(model: Model): void {
  messages += model.messages.length;
  for (const { cause } of model.all("fault")) count(cause, true);
  for (const { sent: { operation }, answered, error } of model.messages) {
    // These can only fail.
    if (!["throw", "forever", "crash", "stop"].includes(operation)) count(operation, answered);
    count("abort", error?.aborted === true);
    count("timeout before the start", error?.started === false);
    count("timeout after the start", error?.started === true);
  }
}

async function playRound(seed: number): Promise<void> {
  const plan = planOf(seed), { model, problems } = await play(plan);
  tally(model);
  if (problems.length === 0) return void passed++;
  failed++;
  console.log(`FAIL round with --seed ${seed} --repeat: ${JSON.stringify(plan)}\n${describeProblems(model, problems)}`);
  if (!options.keep) return;
  writeFileSync(join(options.keep, `${seed}.jsonl`), model.events.map((event) => JSON.stringify(event)).join("\n"));
}

// Waiting for a disk would take most of the time, and what a process has committed survives it in memory too.
if (existsSync(RAM_DISK)) process.env.TMPDIR = RAM_DISK;
if (options.load) {
  const spinner = new URL("./spinner.ts", import.meta.url);
  for (let core = 0; core < availableParallelism(); core++) new Worker(spinner);
}
console.log(`${runtimeName}, from seed ${firstSeed}${options.load ? ", every core busy" : ""}`);
if (!canStore) console.log("This runtime has no node:sqlite, so each round has one process and no store");

const began = performance.now();
for (let elapsed = 0, shown = 0; rounds ? passed + failed < rounds : elapsed < seconds * 1000;) {
  await playRound(options.repeat ? firstSeed : firstSeed + passed + failed);
  elapsed = performance.now() - began;
  if (elapsed - shown < PROGRESS_MS) continue;
  shown = elapsed;
  console.log(`${Math.round(elapsed / 1000)} s: ${passed + failed} rounds, ${failed} failed, ${messages} messages`);
}

console.log(`${messages} messages. ${[...totals].map(([name, total]) => `${name}: ${total}`).join(", ")}`);
const missing = [...totals].filter(([, total]) => total === 0).map(([name]) => name);
// One round has only some of the faults.
if (missing.length > 0 && !options.repeat && passed + failed >= LEAST_ROUNDS) {
  failed++;
  console.log(`FAIL These never happened: ${missing.join(", ")}`);
}
console.log(`${passed} passed, ${failed} failed`);
// The spinners never end.
process.exit(failed > 0 ? 1 : 0);
