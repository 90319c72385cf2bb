// How late the caller's timers fire while it calls as fast as it can.

import { setTimeout as delay } from "node:timers/promises";
import { percentile } from "../statistics.js";
import { drive } from "./drive.js";
import { workOf } from "./work.js";

async function latenessFor(duration) {
  const lateness = [];
  const deadline = performance.now() + duration;
  while (performance.now() < deadline) {
    const due = performance.now() + 1;
    await delay(1);
    lateness.push(Math.max(0, performance.now() - due));
  }
  return lateness;
}

export async function prepare(job) {
  const work = await workOf(job.work, await (await import(job.adapter)).open(job));
  let total = await drive(work, job.inFlight, job.warmUp);
  return {
    async round() {
      const [lateness, calls] = await Promise.all([latenessFor(job.duration), drive(work, job.inFlight, job.duration)]);
      total += calls;
      return { late: percentile(lateness, 99) };
    },
    finish: () => work.verify(total),
  };
}
