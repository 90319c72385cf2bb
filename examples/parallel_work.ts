// CPU work on half the cores. Results are used in order, and the search stops at the first range that has a match.
//
//   deno run -R examples/parallel_work.ts
import { actorFamily, counter, isActorThread, pool, withOptions } from "@soloist/actors";
import { availableParallelism } from "node:os";

const RANGES = 1000, RANGE_SIZE = 100_000;

/** How many steps of the Collatz rule take `n` to 1. */
function steps(n: number): number {
  let count = 0;
  for (; n > 1; count++) n = n % 2 ? 3 * n + 1 : n / 2;
  return count;
}

const searcher = actorFamily(import.meta.url, {
  name: "searcher",
  init: () => counter("ranges searched"),
  on: {
    longest(self, from: number) {
      self.state.add();
      let best = { n: from, steps: 0 };
      for (let n = from; n < from + RANGE_SIZE; n++) {
        const count = steps(n);
        if (count > best.steps) best = { n, steps: count };
      }
      return best;
    },
  },
});

if (!isActorThread) {
  const size = Math.ceil(availableParallelism() / 2);
  const enough = new AbortController();
  const searchers = withOptions(pool(searcher, size), { signal: enough.signal });

  const results = Array.from({ length: RANGES }, (_, range) => searchers.longest(range * RANGE_SIZE));
  // The abort rejects the calls that the loop never reaches, so handle those rejections here.
  const ended = Promise.allSettled(results);
  for (const [range, result] of results.entries()) {
    const best = await result;
    console.log(`range ${range}: ${best.n} takes ${best.steps} steps`);
    if (best.steps > 400) break;
  }
  enough.abort();
  await ended;
  console.log(`ranges searched, ${size} at a time: ${(await counter("ranges searched")).value} of ${RANGES}`);
}
