import { assertEquals } from "@std/assert";
import fc from "fast-check";
import { plans } from "./plans.ts";
import { World } from "./world.ts";

Deno.test("any mix of calls, reads, chains, parks, aborts, throws and stops keeps the guarantees", async () => {
  const seen = new Set<string>();
  const property = fc.asyncProperty(plans, async (plan) => {
    const world = new World(plan);
    await world.play();
    assertEquals(world.model.faults, []);
    for (const event of world.seen) seen.add(event);
  });
  await fc.assert(property, { seed: 45, numRuns: 2000 });
  // Plans that never got this far would pass as well.
  assertEquals([...seen].sort(), [
    "ActorStoppedError",
    "Error",
    "MailboxFullError",
    "RangeError",
    "abort while holding",
    "abort while outside",
    "abort while queued",
    "abort while until",
    "dropped",
    "outside resumed",
    "outside threw",
    "reads overlap",
    "resolved",
    "until resumed",
    "until threw",
  ]);
});
