// One operation on a map that is full, with keys from all over it.

import assert from "node:assert/strict";
import { drive, sweep } from "./drive.js";

/** A prime, so that steps of this size visit every key, and no two in a row are near each other. */
const STEP = 618_041;

/** Of one length, so that the order of their numbers is their order in a store. */
function keyOf(index) {
  return `user:${1e7 + index}`;
}

export async function prepare(job) {
  const map = await (await import(job.adapter)).open(job), entries = map.entries ?? job.entries;
  await sweep(0, entries, (index) => map.set(keyOf(index), 0));
  const opening = job.reopen ? await timeToOpen(map, entries) : undefined;

  const expected = new Float64Array(entries), counts = job.operation === "increment";
  let index = 0;
  function send() {
    index = (index + STEP) % entries;
    expected[index]++;
    return counts ? map.increment(keyOf(index)) : map.set(keyOf(index), expected[index]);
  }

  async function run(duration) {
    const began = performance.now();
    const calls = await drive({ send, note() {}, stride: job.inFlight > 1 ? 64 : 1 }, job.inFlight, duration);
    return { rate: calls * 1000 / (performance.now() - began) };
  }

  await run(job.warmUp / 2);
  await run(job.warmUp / 2);
  return {
    round: () => run(job.duration),
    async finish() {
      const written = [...expected.keys()].filter((index) => expected[index] > 0);
      await sweep(0, written.length, async (i) => assert.equal(await map.get(keyOf(written[i])), expected[written[i]]));
      return { opening };
    },
  };
}

/** Seconds from the first call after a shutdown until its answer. */
async function timeToOpen(map, entries) {
  await map.close();
  const began = performance.now();
  assert.equal(await map.size(), entries);
  return (performance.now() - began) / 1000;
}
