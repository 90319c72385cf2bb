import { assert, assertEquals } from "@std/assert";
import { getEventListeners } from "node:events";
import { setImmediate as loopTurn } from "node:timers/promises";
import { Deadline, watchSignal } from "../../../src/caller/time_limits.ts";
import { now } from "../../../src/platform/clock.ts";

Deno.test("deadlines pass in order and never early, and cancelled ones not at all", async () => {
  const passed: Deadline[] = [], all: Deadline[] = [];
  let early = false;
  // The timer is first set for this one, and has to be set again for each that is earlier.
  const distant = new Deadline(2 ** 40, { timeOut: () => passed.push(distant) });
  for (let i = 0; i < 600; i++) {
    const deadline = new Deadline(i * 7919 % 20, {
      timeOut() {
        early ||= now() < deadline.due;
        passed.push(deadline);
      },
    });
    all.push(deadline);
  }
  for (let i = 0; i < all.length; i += 3) all[i].cancel();
  await new Promise((timeOut) => new Deadline(20, { timeOut }));
  distant.cancel();
  assert(!early);
  const kept = all.filter((_, i) => i % 3 !== 0).map(({ due }) => due).sort((a, b) => a - b);
  assertEquals(passed.map(({ due }) => due), kept);
  await loopTurn();
});

Deno.test("a signal that no call uses any more is left with no listener", async () => {
  const signals = [new AbortController().signal, new AbortController().signal];
  for (const signal of [...signals, ...signals]) watchSignal(signal, () => {})();
  const stop = watchSignal(signals[0], () => {});
  await loopTurn();
  assertEquals(signals.map((signal) => getEventListeners(signal, "abort").length), [1, 0]);
  stop();
  assertEquals(getEventListeners(signals[0], "abort"), []);
});
