import { CallTimeoutError, chain, withOptions } from "@soloist/actors";
import { assertEquals, assertRejects } from "@std/assert";
import { inBothModes, testOnThreads, unique } from "../support/actors.ts";
import { inThread } from "../support/mod.ts";
import { desk, freshDesk, freshKey, newGate, sendChains } from "./fixtures/desk.ts";

const DESK = new URL("./fixtures/desk.ts", import.meta.url);

inBothModes((test) => {
  test("a chain that multiplies 3 by 10 and adds 15 gives 45", async () => {
    const total = await freshDesk();
    await total.set(3);
    assertEquals(await chain(total, (t) => t.multiply(10).add(15)), 45);
  });

  test("a message sent during a chain's slow step runs after its last step", async () => {
    const ref = await freshDesk(), gate = await newGate();
    const chained = chain(ref, (d) => d.hold(gate.name).note("last step").log());
    await gate.entered();
    const later = ref.note("later");
    await gate.open();
    assertEquals(await chained, ["held", "last step"]);
    await later;
    assertEquals(await ref.log(), ["held", "last step", "later"]);
  });

  test("a throw in a chain skips the later steps and keeps the earlier ones", async () => {
    const ref = await freshDesk();
    await assertRejects(() => chain(ref, (d) => d.add(1).addAndThrow(10).add(100)), RangeError, "on purpose");
    assertEquals(await ref.get(), 11);
  });

  test("a chain with an argument that cannot travel runs no step, and names the one at fault", async () => {
    const ref = await freshDesk();
    await assertRejects(() => chain(ref, (d) => d.add(1).note(() => {})), TypeError, ".note: argument 1");
    assertEquals(await ref.get(), 0);
  });

  test("a chain of no steps resolves with undefined, and one of 10,000 runs them all", async () => {
    const ref = await freshDesk();
    assertEquals(await chain(ref, (d) => d), undefined);
    assertEquals(await chain(ref, (d) => Array.from({ length: 10_000 }).reduce((steps) => steps.add(1), d)), 10_000);
  });

  test("a step that waits in until lets other messages in, and the chain then goes on", async () => {
    const ref = await freshDesk();
    const chained = chain(ref, (d) => d.take(1).multiply(10));
    await ref.add(5);
    assertEquals(await chained, 40);
  });

  test("a chain that times out in the mailbox runs no step", async () => {
    const ref = await freshDesk(), gate = await newGate();
    const held = ref.hold(gate.name);
    const limited = withOptions(ref, { timeout: 5 });
    const error = await assertRejects(() => chain(limited, (d) => d.add(1).add(1)), CallTimeoutError);
    await gate.open();
    await held;
    assertEquals([error.started, await ref.get()], [false, 0]);
  });

  test("a chain that is aborted after its first step began is not left half done", async () => {
    const ref = await freshDesk(), gate = await newGate(), controller = new AbortController();
    const limited = withOptions(ref, { signal: controller.signal });
    const aborted = assertRejects(() => chain(limited, (d) => d.hold(gate.name).note("last step")));
    await gate.entered();
    controller.abort();
    await aborted;
    await gate.open();
    assertEquals(await ref.log(), ["held", "last step"]);
  });
});

testOnThreads("no message from another thread lands between a chain's steps", async () => {
  const key = await freshKey(), start = await unique("chain: start"), count = 40;
  await Promise.all([
    sendChains(key, "main", count, start, 3),
    ...["first", "second"].map((label) => inThread(DESK, "sendChains", key, label, count, start, 3)),
  ]);
  const log = await desk(key).log();
  log.forEach((entry, i) => entry.endsWith("begins") && assertEquals(log[i + 1], entry.replace("begins", "ends")));
  assertEquals([log.length, await desk(key).get()], [9 * count, 3 * count]);
});
