import { ActorCrashedError, shutdown, start, tell, view } from "@soloist/actors";
import { assertEquals, assertMatch, assertRejects, assertStringIncludes } from "@std/assert";
import { collectReports, eventually, inBothModes, testOnThreads } from "../../support/actors.ts";
import { isDeno, runFixture, spawnThread, threadKinds } from "../../support/mod.ts";
import { desk, disposals, freshDesk, freshKey, newGate, ownDesk, shows } from "../fixtures/desk.ts";

const DESK = new URL("../fixtures/desk.ts", import.meta.url);

/** Runs a script that prints one JSON value and must end by itself. */
async function outputOf(script) {
  const { code, stdout, stderr } = await runFixture(new URL(`../fixtures/${script}`, import.meta.url));
  assertEquals(code, 0, stderr);
  return JSON.parse(stdout);
}

for (const how of isDeno ? ["process", "Deno"] : ["process"]) {
  testOnThreads(`${how}.exit in a handler rejects the calls of all threads, and is reported once`, async () => {
    const reports = collectReports(), key = await freshKey(), ref = desk(key), gate = await newGate();
    await using other = spawnThread(DESK);
    await ref.set(5);
    const calls = [ref.take(100), ref.exit(gate.name, how), ref.add(1), ref.get()];
    const own = Promise.all(calls.map((call) => assertRejects(() => call, ActorCrashedError, "exited with code 7")));
    tell(ref).add(1);
    await gate.entered();
    const theirs = other.run("callMany", key, 3, "add", 1);
    await shows("desk", key, { queued: 6 });
    await gate.open();
    assertStringIncludes((await own)[0].message, `desk("${key}").exit`);
    assertEquals(await theirs, Array(3).fill("ActorCrashedError"));
    assertEquals([await ref.add(1), await other.run("call", key, "add", 1), await disposals(key)], [1, 2, 0]);
    assertEquals(reports.map(({ error, source }) => [error.name, source]), [
      ["ActorCrashedError", { name: "desk", key }],
    ]);
  });
}

testOnThreads("a crash costs the actors on its thread their state, and no others", async () => {
  collectReports();
  const [ref, neighbour, distant] = [await freshKey(0), await freshKey(0), await freshKey(1)].map((key) => desk(key));
  await Promise.all([neighbour.set(5), distant.set(5)]);
  await assertRejects(() => ref.exit(), ActorCrashedError);
  assertEquals([await neighbour.get(), await distant.get()], [0, 5]);
});

testOnThreads("a handler whose call went to a thread that crashes gets the error and goes on", async () => {
  collectReports();
  const caller = desk(await freshKey(0)), callee = desk(await freshKey(1));
  await caller.set(5);
  await assertRejects(() => caller.ask(callee, "exit"), ActorCrashedError);
  assertEquals([await caller.get(), await caller.ask(callee, "add", 1)], [5, 1]);
});

testOnThreads("a handler that waits on behalf of a thread that crashes is cancelled", async () => {
  collectReports();
  const caller = desk(await freshKey(0)), key = await freshKey(1);
  const lost = assertRejects(() => caller.ask(desk(key), "take", 1), ActorCrashedError);
  await shows("desk", key, { parked: 1 });
  await Promise.all([assertRejects(async () => (await freshDesk()).exit(), ActorCrashedError), lost]);
  await desk(key).add(1);
  await shows("desk", key, { parked: 0 });
  assertEquals([await desk(key).get(), await desk(key).log()], [1, ["took: ActorError"]]);
});

testOnThreads("crashes in a row each settle their call and are each reported once", async () => {
  const reports = collectReports(), ref = await freshDesk(), seen = await view(ref);
  await ref.set(5);
  await assertRejects(() => ref.exit(), ActorCrashedError);
  assertEquals(seen.current, 5);
  for (let i = 0; i < 2; i++) await assertRejects(() => ref.exit(), ActorCrashedError);
  assertEquals([await ref.add(1), seen.current, reports.length], [1, 1, 3]);
});

testOnThreads("a crash on an own thread touches no other actor", async () => {
  collectReports();
  const refs = [await freshDesk(ownDesk), desk(await freshKey(0)), desk(await freshKey(1))];
  await Promise.all(refs.map((ref) => ref.set(5)));
  const doomed = await freshDesk(ownDesk);
  await assertRejects(() => doomed.exit(), ActorCrashedError);
  assertEquals(await Promise.all([...refs, doomed].map((ref) => ref.get())), [5, 5, 5, 0]);
  await shutdown();
});

testOnThreads("a timer's throw and an unhandled rejection are reported once each, and cost no state", async () => {
  const reports = collectReports(), key = await freshKey(), ref = desk(key), neighbour = await freshDesk();
  await Promise.all([ref.set(5), neighbour.set(5)]);
  for (const [i, handler] of ["throwFromTimer", "rejectUnhandled", "throwFromTimer"].entries()) {
    await ref[handler](`stray ${i}`);
    await eventually(() => reports.length > i);
  }
  assertEquals([await ref.get(), await neighbour.get()], [5, 5]);
  assertEquals(reports.map(({ error }) => error.message), ["stray 0", "stray 1", "stray 2"]);
  // Not every runtime says whose work an uncaught error came from, but none may blame another actor.
  for (const { source } of reports) assertEquals(source ?? { name: "desk", key }, { name: "desk", key });
});

testOnThreads("one error that two timers throw is reported twice", async () => {
  const reports = collectReports(), ref = await freshDesk();
  await ref.throwTwiceFromTimers("same");
  await eventually(() => reports.some(({ error }) => error.message === "last"));
  assertEquals(reports.map(({ error }) => error.message), ["same", "same", "last"]);
});

inBothModes((test) => {
  test("a tell that fails is reported once, with its actor", async () => {
    const reports = collectReports(), key = await freshKey();
    tell(desk(key)).addAndThrow(1);
    assertEquals(await desk(key).get(), 1);
    assertEquals(reports.map(({ error, source }) => [error.name, source]), [["RangeError", { name: "desk", key }]]);
    assertStringIncludes(reports[0].error.stack, "addAndThrow");
  });
});

testOnThreads("a worker's failed tell goes to the main thread's onError when it has none", async () => {
  const reports = collectReports(), key = await freshKey();
  await using other = spawnThread(DESK);
  await other.run("tellOnce", key, "addAndThrow", 1);
  await eventually(() => reports.length > 0);
  assertEquals(reports.map(({ source }) => source), [{ name: "desk", key }]);
});

for (const kind of threadKinds) {
  testOnThreads(`a terminated ${kind} worker's parked calls are cancelled, and harm nobody`, async () => {
    const reports = collectReports(), key = await freshKey(), ref = desk(key), gate = await newGate();
    const other = spawnThread(DESK, kind);
    other.run("call", key, "take", 1, "theirs");
    other.run("call", key, "away", gate.name);
    await shows("desk", key, { parked: 2 });
    const own = ref.take(1, "own");
    await other.terminate();
    await eventually(async () => (await ref.log()).length === 3);
    await Promise.all([ref.add(1), own, gate.open()]);
    assertEquals([(await ref.log()).sort(), reports], [["back", "left", "own", "theirs: ActorError"], []]);
  });

  testOnThreads(`a terminated ${kind} worker's running call gets its signal, and only its tells follow`, async () => {
    const reports = collectReports(), key = await freshKey(), gate = await newGate();
    const other = spawnThread(DESK, kind);
    await start(desk(key));
    other.run("call", key, "watchSignal", gate.name);
    await gate.entered();
    other.run("call", key, "note", "called");
    other.run("tellOnce", key, "note", "told");
    await shows("desk", key, { queued: 2 });
    await other.terminate();
    assertEquals([await desk(key).log(), reports], [["aborted: ActorError", "told"], []]);
  });
}

Deno.test("an actor that outgrows maxHeapMb crashes, is reported once, starts again and may fill most of it", async () => {
  const { errors, sizes, reports } = await outputOf("heap_hog.ts");
  for (const error of errors) assertMatch(error, /^ActorCrashedError: .*maxHeapMb/);
  assertEquals([sizes, reports], [[0, 0, 64 * 16], Array(2).fill(["ActorCrashedError", "heap hog"])]);
});

Deno.test("calls settle when the coordinator's thread is lost, and the next one starts afresh", async () => {
  const crashed = ["ActorCrashedError"];
  assertEquals(await outputOf("lost_coordinator.ts"), { own: crashed, theirs: crashed, reports: crashed, after: 1 });
});

// On Node, threads that share actors all descend from the one that starts the coordinator, and end with it.
Deno.test("calls settle when the worker that started the coordinator ends", { ignore: !isDeno }, async () => {
  const crashed = ["ActorCrashedError"];
  assertEquals(await outputOf("lost_founder.ts"), threadKinds.map(() => ({ parked: crashed, after: 1 })));
});
