import { ActorError, withOptions } from "@soloist/actors";
import { assertEquals, assertRejects } from "@std/assert";
import { collectReports, eventually, inBothModes } from "../support/actors.ts";
import { desk, freshDesk, freshKey, newGate, shows } from "./fixtures/desk.ts";

inBothModes((test) => {
  test("other messages run during outside, and its result comes back", async () => {
    const ref = await freshDesk(), gate = await newGate();
    const away = ref.away(gate.name);
    await ref.note("meanwhile");
    await gate.open();
    assertEquals([await away, await ref.log()], ["fetched", ["left", "meanwhile", "back"]]);
  });

  test("a handler whose outside work is done waits for the one that holds the actor", async () => {
    const key = await freshKey(), ref = desk(key), work = await newGate(), turn = await newGate();
    const calls = [ref.away(work.name), ref.hold(turn.name)];
    await turn.entered();
    await work.open();
    // The same thread has polled both gates by the time that a neighbour gets through the first.
    await (await freshDesk()).hold(work.name);
    await shows("desk", key, { running: "hold", parked: 1 });
    await turn.open();
    await Promise.all(calls);
    assertEquals(await ref.log(), ["left", "held", "back"]);
  });

  test("an error in outside work is thrown in the handler, with the actor held", async () => {
    const ref = await freshDesk(), gate = await newGate();
    await gate.open();
    await assertRejects(() => ref.away(gate.name, "no network"), RangeError, "no network");
    assertEquals(await ref.log(), ["left", "back"]);
  });

  test("outside work cannot reach the state", async () => {
    const ref = await freshDesk();
    await assertRejects(() => ref.peekFromOutside(), ActorError, "given the actor up");
    assertEquals(await ref.add(1), 1);
  });

  test("an aborted handler leaves outside at once, and its work's late error goes to onError", async () => {
    const reports = collectReports(), key = await freshKey(), gate = await newGate();
    const controller = new AbortController();
    const aborted = assertRejects(() => withOptions(desk(key), { signal: controller.signal }).away(gate.name, "late"));
    await gate.entered();
    controller.abort();
    await aborted;
    assertEquals(await desk(key).log(), ["left", "back"]);
    await gate.open();
    await eventually(() => reports.length > 0);
    assertEquals(reports.map(({ error, source }) => [error.message, source]), [["late", { name: "desk", key }]]);
  });
});
