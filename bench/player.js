// The process of one contestant in one row. With a process each, contestants share no heap and no compiled code.
//
// The driver writes "round" or "finish" to stdin, and gets one line of figures for each, and one when warmed up.

import process from "node:process";
import { createInterface } from "node:readline";
import { setTimeout as delay } from "node:timers/promises";
import { cpuShareDuring } from "./probes/gauges.js";

/** Waits out spinning threads and background compilation, which would take a core from the next contestant. */
async function settle() {
  for (let tries = 0; tries < 30; tries++) if (await cpuShareDuring(() => delay(10)) < 15) return;
}

async function answer(figures = {}) {
  await settle();
  await new Promise((resolve) => process.stdout.write(`figures ${JSON.stringify(figures)}\n`, resolve));
}

const job = JSON.parse(process.argv[2]);
job.adapter = new URL(`./contestants/${job.contestant}.js`, import.meta.url).href;
const { prepare } = await import(`./probes/${job.probe}.js`);
const probe = await prepare(job);
await answer();
for await (const command of createInterface({ input: process.stdin })) await answer(await probe[command]?.());
process.exit(0);
