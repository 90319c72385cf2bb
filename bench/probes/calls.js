// Calls a second, then latency in a pass of its own.

import { once } from "node:events";
import { Worker } from "node:worker_threads";
import { percentile } from "../statistics.js";
import { startHogs } from "./hogs.js";
import { pass } from "./drive.js";
import { workOf } from "./work.js";

/** Resolves with a function that runs a pass on a new calling thread. */
async function startCaller(job, owner) {
  const port = owner.invite?.();
  const worker = new Worker(new URL("./caller_thread.js", import.meta.url), {
    workerData: { job, port },
    transferList: port ? [port] : [],
  });
  await once(worker, "message");
  return async (order) => {
    worker.postMessage(order);
    return (await once(worker, "message"))[0];
  };
}

export async function prepare(job) {
  const owner = await (await import(job.adapter)).open(job);
  const work = await workOf(job.work, owner);
  const callers = job.callers
    ? await Promise.all(Array.from({ length: job.callers }, () => startCaller(job, owner)))
    : [(order) => pass(work, order)];
  const hogs = job.busy ? await startHogs() : undefined;
  let total = 0;

  async function run(duration, timed) {
    hogs?.resume();
    const began = performance.now();
    const passes = await Promise.all(callers.map((caller) => caller({ inFlight: job.inFlight, duration, timed })));
    const seconds = (performance.now() - began) / 1000;
    hogs?.pause();
    const calls = passes.reduce((sum, { calls }) => sum + calls, 0);
    total += calls;
    return { rate: calls / seconds, latencies: passes.flatMap(({ latencies }) => latencies ?? []) };
  }

  // In two passes, because leaving the loop for the first time discards its optimised code.
  await run(job.warmUp / 2);
  await run(job.warmUp / 2);
  return {
    round: async () => ({ rate: (await run(job.duration)).rate }),
    async finish() {
      await run(job.duration / 4, true);
      const { latencies } = await run(job.duration, true);
      await work.verify(total);
      return { p50: percentile(latencies, 50), p99: percentile(latencies, 99) };
    },
  };
}
