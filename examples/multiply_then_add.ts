// Multiply, then add: 3 becomes 45. Other threads keep reading the total, and never see 30, 18 or 180.
//
//   deno run -R examples/multiply_then_add.ts
import { actor, chain, counter } from "@soloist/actors";
import { setTimeout as sleep } from "node:timers/promises";
import { isMainThread } from "node:worker_threads";
import { workers } from "./support/workers.ts";

const total = actor(import.meta.url, {
  name: "total",
  init: () => 3,
  on: {
    async multiply(self, factor: number) {
      self.state *= factor;
      await sleep(50); // Gives other calls time to arrive. Without the chain, they would run between the steps.
    },
    add: (self, amount: number) => self.state += amount,
  },
  reads: { get: (self) => self.state },
});

const watchFromThreads = workers(import.meta.url, async () => {
  const seen = new Set([await total.get()]);
  (await counter("watchers")).add();
  while (seen.size === 1) seen.add(await total.get());
  return [...seen];
});

if (isMainThread) {
  const watching = watchFromThreads(2), watchers = await counter("watchers");
  while (watchers.value < 2) await sleep(10);
  console.log(`result: ${await chain(total, (t) => t.multiply(10).add(15))}`);
  console.log(`values that the watchers saw: ${[...new Set((await watching).flat())].join(", ")}`);
}
