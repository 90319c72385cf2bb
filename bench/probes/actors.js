// Messages a second between actors. An adapter's `run(pattern, size)` resolves with how many of them it counted.

import assert from "node:assert/strict";

export async function prepare(job) {
  const { run, close } = await (await import(job.adapter)).open(job);
  // A tree has a power of ten of leaves.
  const size = job.scale < 1 ? job.size / 100 : job.size;

  async function round(size) {
    const began = performance.now();
    assert.equal(await run(job.pattern, size), size, "A message was lost");
    return { messages: size * 1000 / (performance.now() - began) };
  }

  await round(size / 10);
  await round(size);
  return { round: () => round(size), finish: close };
}
