// Memory while stored members are written and then read back, each unloading when it has been idle.

import assert from "node:assert/strict";
import process from "node:process";
import { setTimeout as delay } from "node:timers/promises";
import { sweep } from "./drive.js";
import { openHeapGauge } from "./heap.js";

const STEPS = 5;

export async function prepare(job) {
  const { IDLE_TIMEOUT, unloading } = await import(job.adapter);
  const heap = await openHeapGauge();
  const members = job.members * job.scale;
  const write = (index) => unloading(`member ${index}`).add(index);
  const read = async (index) => assert.equal(await unloading(`member ${index}`).add(0), index);

  async function heapAtRest() {
    await delay(IDLE_TIMEOUT * 5);
    return await heap();
  }

  /** Resolves with the heap after each step. */
  async function walk(visit) {
    const heaps = [];
    for (let step = 0; step < STEPS; step++) {
      await sweep(members * step / STEPS, members * (step + 1) / STEPS, visit);
      heaps.push(await heap());
    }
    return heaps;
  }

  await sweep(-members / 10, 0, write);
  await sweep(-members / 10, 0, read);
  return {
    async round() {
      const [heapBefore, rssBefore] = [await heapAtRest(), process.memoryUsage().rss];
      const heaps = [await walk(write), await walk(read)];
      return {
        heapKept: (await heapAtRest() - heapBefore) / members,
        peakScaling: Math.max(...heaps.map((steps) => steps.at(-1) / steps[0])),
        peakHeap: Math.max(...heaps.flat()) / 2 ** 20,
        rssGrowth: (process.memoryUsage().rss - rssBefore) / 2 ** 20,
      };
    },
  };
}
