// The time from importing a contestant to its first reply, in a process that has done nothing else.

import assert from "node:assert/strict";

export function prepare(job) {
  return {
    async round() {
      const began = performance.now();
      const owner = await (await import(job.adapter)).open(job);
      const total = await owner.add(1);
      const start = performance.now() - began;
      assert.equal(total, 1);
      return { start };
    },
  };
}
