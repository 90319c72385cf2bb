import { assertEquals } from "@std/assert";
import fc from "fast-check";
import { plans } from "./plans.ts";
import { World } from "./world.ts";

Deno.test("any mix of calls, reads, chains, transactions, parks, aborts, throws and stops keeps the guarantees", async () => {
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
    "transaction dropped",
    "transaction kept",
    "until resumed",
    "until threw",
  ]);
});

Deno.test("reads go on overlapping while a parked condition is tested and found false", async () => {
  const send = (mode, ...acts) => ({ kind: "send", sender: 0, steps: [{ mode, plain: false, acts }] });
  const moves = [
    send("write", { kind: "until", condition: { kind: "least", n: 1 }, recover: false }),
    send("write", { kind: "until", condition: { kind: "least", n: 1 }, recover: false }),
    { kind: "tick" },
    send("read", { kind: "gate" }),
    { kind: "rest" },
    send("read"),
    { kind: "rest" },
  ];
  const world = new World({ rollback: false, mailboxLimit: 1000, slowLife: false, moves });
  await world.play();
  assertEquals(world.model.faults, []);
});

Deno.test("a stop that ends while the turn loop has paused finds its actor unlisted", async () => {
  const slice = [{ kind: "slice" }, ...Array(10).fill({ kind: "tick" })];
  const moves = [
    { kind: "overdue" },
    { kind: "send", sender: 0, steps: [{ mode: "write", plain: true, acts: [] }] },
    { kind: "stop", sender: 0 },
    ...Array(5).fill(slice).flat(),
  ];
  const world = new World({ rollback: false, mailboxLimit: 1000, slowLife: false, moves });
  await world.play();
  assertEquals(world.model.faults, []);
});
