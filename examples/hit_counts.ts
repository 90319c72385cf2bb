// Hit counts, an atomic multiply, and a tally for each thread beside the shared one.
//
//   deno run -R examples/hit_counts.ts
import { counter } from "@soloist/actors";
import { isMainThread } from "node:worker_threads";
import { workers } from "./support/workers.ts";

/** Every thread loads its own copy of a module, so a plain variable is already per thread. */
let ownHits = 0;

const hitFromThreads = workers(import.meta.url, async (index) => {
  const [hits, product] = await Promise.all([counter("hits"), counter("product")]);
  for (let i = 0; i < 10_000 * (index + 1); i++) {
    hits.add();
    ownHits++;
  }
  for (let i = 0; i < 10; i++) product.update((value) => value * 2);
  return ownHits;
});

if (isMainThread) {
  const [hits, product] = await Promise.all([counter("hits"), counter("product")]);
  product.exchange(1);
  console.log(`each worker's own hits: ${(await hitFromThreads(4)).join(", ")}`);
  console.log(`the main thread's own hits: ${ownHits}`);
  console.log(`shared hits: ${hits.value}`);
  console.log(`1 doubled 40 times: ${product.value}`);
}
