// What it costs to watch stored members whose timers are far ahead, and to list them.

import assert from "node:assert/strict";
import process from "node:process";
import { setTimeout as delay } from "node:timers/promises";
import { members, start } from "@soloist/actors";
import { cpuShareDuring } from "./gauges.js";
import { openHeapGauge } from "./heap.js";

const MIB = 2 ** 20;

export async function prepare(job) {
  const { timed, seed, fired } = await import(job.adapter);
  const count = job.members * job.scale;
  await seed(count, Date.now() + 1e10);
  const heap = await openHeapGauge();

  async function list(heapBefore) {
    let listed = 0, most = 0;
    const began = performance.now();
    for await (const _ of members(timed)) if (++listed % (count / 4) === 0) most = Math.max(most, await heap());
    assert.equal(listed, count);
    return { listRate: count / (performance.now() - began) * 1000, listHeap: (most - heapBefore) / MIB };
  }

  return {
    async round() {
      const [heapBefore, rssBefore, began] = [await heap(), process.memoryUsage().rss, performance.now()];
      await start(timed);
      const watchTime = performance.now() - began;
      const watchHeap = (await heap() - heapBefore) / MIB, watchRss = (process.memoryUsage().rss - rssBefore) / MIB;
      await delay(job.duration * 2);
      const cpu = await cpuShareDuring(() => delay(job.duration * 5));
      return { watchTime, watchHeap, watchRss, cpu, ...await list(heapBefore) };
    },
    finish: async () => assert.equal((await fired()).value, 0),
  };
}
