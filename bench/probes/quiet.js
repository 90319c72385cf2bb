// The processor time of the whole process with few calls or none, the timer that paces them included.

import { setTimeout as delay } from "node:timers/promises";
import { drive } from "./drive.js";
import { cpuShareDuring } from "./gauges.js";
import { workOf } from "./work.js";

export async function prepare(job) {
  const work = workOf("number", await (await import(job.adapter)).open(job));
  let total = await drive(work, 1, job.warmUp);

  async function trickle() {
    const began = performance.now();
    for (let due = 0; due < job.duration; due += 1000 / job.perSecond) {
      await delay(Math.max(0, began + due - performance.now()));
      work.note(await work.send());
      total++;
    }
  }

  return {
    round: async () => ({ cpu: await cpuShareDuring(job.perSecond ? trickle : () => delay(job.duration)) }),
    finish: () => work.verify(total),
  };
}
