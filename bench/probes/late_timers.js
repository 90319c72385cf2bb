// How long after its time the timer of a member that has to be loaded first begins to run.

import { stop } from "@soloist/actors";
import assert from "node:assert/strict";
import { setTimeout as delay } from "node:timers/promises";
import { percentile } from "../statistics.js";

const APART_MS = 7;

export async function prepare(job) {
  const { timed, fired } = await import(job.adapter);
  const done = await fired();
  let expected = 0;

  async function lateness(count) {
    const first = Date.now() + 300, refs = Array.from({ length: count }, (_, index) => timed(`member ${index}`));
    await Promise.all(refs.flatMap((ref, index) => [ref.set(first + index * APART_MS), stop(ref)]));
    for (expected += count; done.value < expected;) await delay(100);
    return await Promise.all(refs.map((ref) => ref.lateness()));
  }

  await lateness(10);
  return {
    async round() {
      const times = await lateness(job.members * job.scale);
      assert.ok(Math.min(...times) >= 0);
      return { late: percentile(times, 99) };
    },
    finish: () => assert.equal(done.value, expected),
  };
}
