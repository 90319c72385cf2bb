// Four threads race to use a slow one-time set-up. The first message starts the actor, and the rest wait for its init.
//
//   deno run -R examples/lazy_setup.ts
import { actor, counter } from "@soloist/actors";
import { setTimeout as sleep } from "node:timers/promises";
import { isMainThread } from "node:worker_threads";
import { workers } from "./support/workers.ts";

const machine = actor(import.meta.url, {
  name: "machine",
  async init() {
    (await counter("set-ups")).add();
    await sleep(200); // Simulates probing the hardware.
    return { serial: crypto.randomUUID() };
  },
  on: {},
  reads: { serial: (self) => self.state.serial },
});

const askFromThreads = workers(import.meta.url, () => machine.serial());

if (isMainThread) {
  const setUps = await counter("set-ups");
  console.log(`set-ups before the first call: ${setUps.value}`);
  const serials = await askFromThreads(4);
  console.log(`threads answered: ${serials.length}`);
  console.log(`different serials: ${new Set(serials).size}`);
  console.log(`set-ups: ${setUps.value}`);
}
