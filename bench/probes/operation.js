// The cost of a synchronous operation, which must return a number.

import assert from "node:assert/strict";

const BATCH = 20_000;

/** Returns the last result, having used them all so that the compiler can drop none. */
function batch(operate) {
  let result;
  for (let index = 0; index < BATCH; index++) {
    result = operate();
    if (!(result >= 0)) throw new Error(`Expected a number, found ${result}`);
  }
  return result;
}

export async function prepare(job) {
  const operate = await (await import(job.adapter)).operations[job.operation]();
  let total = 0;
  let last;

  function run(duration) {
    const began = performance.now();
    let count = 0;
    for (; performance.now() - began < duration; count += BATCH) last = batch(operate);
    total += count;
    return { cost: (performance.now() - began) * 1e6 / count };
  }

  run(job.warmUp);
  return {
    round: () => run(job.duration),
    finish: () => assert.equal(last, job.operation === "counter" ? total : 0),
  };
}
