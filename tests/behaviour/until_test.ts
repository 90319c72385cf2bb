import { ActorError, CallTimeoutError, stop, view, withOptions } from "@soloist/actors";
import { assertEquals, assertLessOrEqual, assertRejects, assertStrictEquals } from "@std/assert";
import { collectReports, inBothModes, testOnThreads } from "../support/actors.ts";
import { spawnThread } from "../support/mod.ts";
import { desk, freshDesk, freshKey, newGate, shows } from "./fixtures/desk.ts";

const DESK = new URL("./fixtures/desk.ts", import.meta.url);

inBothModes((test) => {
  test("until keeps the actor when its condition already holds", async () => {
    const ref = await freshDesk();
    await Promise.all([ref.set(1), ref.take(1), ref.note("next")]);
    assertEquals(await ref.log(), ["took", "next"]);
  });

  test("parked handlers resume oldest first, each while its condition still holds", async () => {
    const ref = await freshDesk();
    const takers = ["a", "b", "c", "d"].map((label) => ref.take(1, label));
    await ref.add(2);
    assertEquals(await ref.log(), ["a", "b"]);
    await ref.add(2);
    assertEquals(await Promise.all(takers), [1, 0, 1, 0]);
    assertEquals(await ref.log(), ["a", "b", "c", "d"]);
  });

  test("an older handler whose condition is false does not hold up a younger one", async () => {
    const ref = await freshDesk();
    await Promise.all([ref.take(10, "large"), ref.take(1, "small"), ref.add(1), ref.add(10)]);
    assertEquals(await ref.log(), ["small", "large"]);
  });

  test("a condition that holds resumes before a message that was already waiting", async () => {
    const ref = await freshDesk(), gate = await newGate();
    const calls = [ref.take(1), ref.hold(gate.name), ref.add(1), ref.set(0), ref.note("last")];
    await gate.open();
    await Promise.all(calls);
    assertEquals(await ref.log(), ["held", "took", "last"]);
  });

  test("a change made before parking wakes others, and shows in the view", async () => {
    const ref = await freshDesk(), seen = await view(ref);
    const woken = ref.reach(1), parked = ref.addAndReach(1, 2);
    await woken;
    assertEquals(seen.current, 1);
    await Promise.all([parked, ref.set(2)]);
  });

  test("a change through a reference that was kept across until wakes others before the next message", async () => {
    const ref = await freshDesk();
    await Promise.all([ref.reach(2), ref.stepByReference(), ref.set(1), ref.set(3)]);
    assertEquals(await ref.get(), 3);
  });

  test("a change made by a handler that then throws wakes a parked one", async () => {
    const ref = await freshDesk();
    const taker = ref.take(1);
    await assertRejects(() => ref.addAndThrow(1), RangeError);
    assertEquals(await taker, 0);
  });

  test("a condition that throws fails its own call, not the one that changed the state", async () => {
    const ref = await freshDesk();
    const broken = assertRejects(() => ref.waitBadly(), TypeError), taker = ref.take(1);
    assertEquals([await ref.add(1), await taker], [1, 0]);
    await broken;
  });

  test("until throws at its own timeout, with the actor held", async () => {
    const ref = await freshDesk();
    const error = await assertRejects(() => ref.take(1, "took", { timeout: 5 }), CallTimeoutError, "until()");
    assertEquals(error.started, true);
    await ref.add(1);
    assertEquals([await ref.get(), await ref.log()], [1, ["took: CallTimeoutError"]]);
  });

  test("an aborted handler leaves until by throwing, takes nothing and reports nothing", async () => {
    const reports = collectReports(), ref = await freshDesk(), controller = new AbortController();
    const aborted = assertRejects(() => withOptions(ref, { signal: controller.signal }).take(1, "first"));
    const second = ref.take(1, "second");
    await ref.get();
    controller.abort(new RangeError("enough"));
    await ref.add(1);
    assertStrictEquals(await aborted, controller.signal.reason);
    assertEquals([await second, await ref.log(), reports], [0, ["first: RangeError", "second"], []]);
  });

  test("a handler that starts two waits at once is told to take them one at a time", async () => {
    const key = await freshKey();
    await assertRejects(() => desk(key).waitTwiceAtOnce(), ActorError, "one at a time");
    await shows("desk", key, { parked: 0, running: undefined });
  });

  test("10,000 parked handlers cost other actors nothing, and each is tested a few times in all", async () => {
    const count = 10_000,
      key = await freshKey(),
      ref = desk(key),
      neighbour = await freshDesk(),
      gate = await newGate();
    // Parking costs a number of tests for each slice that it lasts, so it must not have to wait for this thread.
    const held = ref.hold(gate.name), takers = Array.from({ length: count }, () => ref.take(1));
    await shows("desk", key, { running: "hold", queued: count });
    await Promise.all([gate.open(), held, ref.add(0)]);
    const parking = await ref.tests();
    for (let i = 0; i < 100; i++) await Promise.all([neighbour.add(1), ref.get()]);
    // One round may have been left over from the parking. A round for each call would be 200.
    assertLessOrEqual(await ref.tests() - parking, count);
    await ref.add(count);
    assertEquals(await Promise.all(takers), takers.map((_, i) => count - 1 - i));
    assertLessOrEqual(await ref.tests() - parking, 3 * count);
    assertLessOrEqual(parking, count * count / 50);
    await stop(ref);
  });
});

testOnThreads("handlers parked by several threads resume in the order in which they parked", async () => {
  const key = await freshKey(), takers = [];
  await using first = spawnThread(DESK), second = spawnThread(DESK);
  for (const [i, thread] of [second, first, first, second].entries()) {
    takers.push(thread.run("call", key, "take", 1));
    await shows("desk", key, { parked: i + 1 });
  }
  await desk(key).add(4);
  assertEquals(await Promise.all(takers), [3, 2, 1, 0]);
});
