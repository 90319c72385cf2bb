// The dining philosophers, each on a thread. Everyone reaches for the left fork first, which with locks is a deadlock.
// A transaction always acquires the forks in one fixed order, so everyone eats, and neighbours never eat at once.
//
//   deno run -R examples/philosophers.ts
import { actorFamily, transaction } from "@soloist/actors";
import { setTimeout as sleep } from "node:timers/promises";
import { isMainThread } from "node:worker_threads";
import { workers } from "./support/workers.ts";

const SEATS = 5, MEALS = 20;

const fork = actorFamily(import.meta.url, {
  name: "fork",
  rollback: true,
  init: () => ({ inUse: false, uses: 0 }),
  on: {
    pickUp(self): void {
      if (self.state.inUse) throw new Error(`Fork ${self.key} is in use`);
      self.state.inUse = true;
    },
    putDown(self): void {
      self.state = { inUse: false, uses: self.state.uses + 1 };
    },
  },
  reads: { uses: (self) => self.state.uses },
});

const dine = workers(import.meta.url, async (seat) => {
  let meals = 0;
  for (; meals < MEALS; meals++) {
    await transaction([fork(`${seat}`), fork(`${(seat + 1) % SEATS}`)], async (left, right) => {
      await left.pickUp();
      await right.pickUp();
      await sleep(1);
      await Promise.all([left.putDown(), right.putDown()]);
    });
  }
  return meals;
});

if (isMainThread) {
  console.log(`meals: ${(await dine(SEATS)).join(", ")}`);
  const uses = await Promise.all(Array.from({ length: SEATS }, (_, index) => fork(`${index}`).uses()));
  console.log(`uses of each fork: ${uses.join(", ")}`);
}
