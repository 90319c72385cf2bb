// Memory, and the wait for other stored calls, while a backlog of timers fires.

import assert from "node:assert/strict";
import { setTimeout as delay } from "node:timers/promises";
import { start } from "@soloist/actors";
import { openHeapGauge } from "./heap.js";

export async function prepare(job) {
  const { timed, bystander, seed, fired } = await import(job.adapter);
  const count = job.members * job.scale;
  await seed(count, Date.now() - 1000);
  const [heap, done] = [await openHeapGauge(), await fired()];
  await bystander.add();
  return {
    async round() {
      const [heapBefore, began] = [await heap(), performance.now()];
      let slowestCall = 0, most = 0, nextReading = count / 5;
      await start(timed);
      while (done.value < count) {
        const sent = performance.now();
        await bystander.add();
        slowestCall = Math.max(slowestCall, performance.now() - sent);
        await delay(10);
        if (done.value < nextReading) continue;
        most = Math.max(most, await heap());
        nextReading += count / 5;
      }
      const fireRate = count / (performance.now() - began) * 1000;
      return { fireRate, slowestCall, fireHeap: (most - heapBefore) / 2 ** 20 };
    },
    finish: () => assert.equal(done.value, count),
  };
}
