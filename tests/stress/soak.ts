// Checks that memory and thread count stay flat over many calls, and over many short-lived callers.

import { configure } from "@soloist/actors";
import process from "node:process";
import { parseArgs } from "node:util";
import { Worker } from "node:worker_threads";
import { runtimeName, wholeNumber } from "./command_line.ts";
import { tallies } from "./soak/actors.ts";
import { type Sample, sample } from "./soak/gauges.ts";
import { makeCalls } from "./soak/traffic.ts";

const STEPS = 10;
/** The steps until this one warm the compiler and the allocators up. */
const BASELINE = 3;
const BOUNDS: Required<Sample> = { "main heap": 1, "hosts' heaps": 1, RSS: 32, threads: 2 };
const GAUGES = Object.keys(BOUNDS) as (keyof Sample)[];
const CALLS_A_WORKER = 200;
const VISITOR = new URL("./soak/visitor.ts", import.meta.url);

const { values: options } = parseArgs({
  options: { calls: { type: "string", default: "10000000" }, workers: { type: "string", default: "1000" } },
});
const calls = wholeNumber("calls", options.calls, STEPS), workers = wholeNumber("workers", options.workers, STEPS);
let passed = 0, failed = 0;

function judge(ok: boolean, finding: string): void {
  console.log(`${ok ? "ok  " : "FAIL"} ${finding}`);
  if (ok) passed++;
  else failed++;
}

function printRow(cells: string[]): void {
  console.log(cells.map((cell) => cell.padStart(14)).join(""));
}

function show(gauge: keyof Sample, value: number | undefined): string {
  return value === undefined ? "" : gauge === "threads" ? String(value) : `${value.toFixed(1)} MiB`;
}

async function soak(unit: string, total: number, work: (count: number) => Promise<void>): Promise<void> {
  console.log();
  printRow([unit, ...GAUGES]);
  const judged: Sample[] = [];
  for (let step = 1, done = 0; step <= STEPS; step++) {
    const goal = Math.round(total * step / STEPS);
    await work(goal - done);
    done = goal;
    const readings = await sample(step === BASELINE || step === STEPS);
    printRow([done.toLocaleString("en"), ...GAUGES.map((gauge) => show(gauge, readings[gauge]))]);
    if (step >= BASELINE) judged.push(readings);
  }
  for (const gauge of GAUGES) {
    const [baseline, ...later] = judged.flatMap((readings) => readings[gauge] ?? []);
    const growth = Math.max(...later) - baseline;
    judge(growth <= BOUNDS[gauge], `${gauge} grew by ${show(gauge, growth)}, of ${show(gauge, BOUNDS[gauge])} allowed`);
  }
}

function visit(stays: boolean): Promise<unknown> {
  return new Promise((resolve, reject) => {
    const worker = new Worker(VISITOR, { workerData: { calls: CALLS_A_WORKER, stays } });
    worker.on("message", () => worker.terminate()).on("error", reject).on("exit", resolve);
  });
}

async function visits(count: number): Promise<void> {
  await Promise.all([false, true].map(async (stays) => {
    while (count-- > 0) await visit(stays);
  }));
}

configure({ threads: 2 });
console.log(runtimeName);
// Workers first, or memory that the calls leave to be given back would hide their growth.
await soak("workers", workers, visits);
await soak("calls", calls, (count) => makeCalls(count, "note"));

const handled = (await Promise.all(tallies.map((ref) => ref.count()))).reduce((sum, count) => sum + count);
const sent = calls + workers * CALLS_A_WORKER;
console.log();
judge(handled === sent, `the actors counted ${handled.toLocaleString("en")} of ${sent.toLocaleString("en")} calls`);
console.log(`${passed} passed, ${failed} failed`);
process.exitCode = failed > 0 ? 1 : 0;
