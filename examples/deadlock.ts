// A handler that awaits another actor is in effect taking a nested lock. With locks, two that wait for each other would
// hang. Here one of the calls rejects with a DeadlockError that lists the cycle, and the other continues.
//
//   deno run -R examples/deadlock.ts
import { actorFamily, counter, DeadlockError, isActorThread } from "@soloist/actors";
import { setTimeout as sleep } from "node:timers/promises";

const person = actorFamily(import.meta.url, {
  name: "person",
  init: () => ({ greetings: 0 }),
  on: {
    hear: (self): number => ++self.state.greetings,
    async greet(_, other: string): Promise<void> {
      // Waits until the other actor has begun its greeting too.
      const begun = await counter("greetings begun");
      begun.add();
      while (begun.value < 2) await sleep(10);
      await person(other).hear();
    },
  },
});

if (!isActorThread) {
  for (const outcome of await Promise.allSettled([person("alice").greet("bob"), person("bob").greet("alice")])) {
    const refused = outcome.status === "rejected" && outcome.reason instanceof DeadlockError;
    console.log(refused ? `cycle: ${outcome.reason.cycle.join(" and ")}` : outcome.status);
  }
}
