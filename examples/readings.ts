// A growing list that is read and sorted while writers append. Callers get copies, so they cannot change it.
//
//   deno run -R examples/readings.ts
import { actor } from "@soloist/actors";
import { isMainThread } from "node:worker_threads";
import { workers } from "./support/workers.ts";

const readings = actor(import.meta.url, {
  name: "readings",
  init: (): number[] => [],
  on: {
    append(self, reading: number) {
      self.state.push(reading);
    },
  },
  // Here the state is typed as read-only, so `self.state.sort()` does not compile.
  reads: {
    all: (self) => self.state,
    sorted: (self) => self.state.toSorted((a, b) => a - b),
  },
});

const appendAndReadOnThreads = workers(import.meta.url, async () => {
  let disordered = 0;
  for (let i = 0; i < 200; i++) {
    await readings.append(15 + Math.random() * 10);
    const sorted = await readings.sorted();
    if (sorted.some((reading, at) => at > 0 && reading < sorted[at - 1])) disordered++;
  }
  return disordered;
});

if (isMainThread) {
  console.log(`lists out of order, by thread: ${(await appendAndReadOnThreads(3)).join(", ")}`);
  const mine = await readings.all() as number[];
  console.log(`readings: ${mine.length}`);
  mine.length = 0;
  console.log(`readings after a caller emptied its copy: ${(await readings.all()).length}`);
}
