// The cost of a family's members, whose state is a small integer and so takes no memory of its own.

import assert from "node:assert/strict";
import process from "node:process";
import { sweep } from "./drive.js";
import { openHeapGauge } from "./heap.js";

export async function prepare(job) {
  const { family } = await import(job.adapter);
  const heap = await openHeapGauge();
  const members = job.members * job.scale;
  const tenth = members / 10;

  async function add(from, to, expected) {
    const began = performance.now();
    await sweep(from, to, async (index) => assert.equal(await family(`member ${index}`).add(1), expected));
    return performance.now() - began;
  }

  await add(-tenth / 5, 0, 1);
  return {
    async round() {
      const [heapBefore, rssBefore] = [await heap(), process.memoryUsage().rss];
      const tenthTime = await add(0, tenth, 1);
      const tenthHeap = await heap() - heapBefore;
      const time = tenthTime + await add(tenth, members, 1);
      const allHeap = await heap() - heapBefore;
      return {
        memberHeap: allHeap / members,
        memberRss: (process.memoryUsage().rss - rssBefore) / members,
        memberTime: time * 1000 / members,
        timeScaling: time / tenthTime / 10,
        heapScaling: allHeap / tenthHeap / 10,
      };
    },
    // The oldest members must still have their state.
    finish: async () => void await add(0, tenth, 2),
  };
}
