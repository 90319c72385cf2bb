import { CallTimeoutError, start, stop, tell, withOptions } from "@soloist/actors";
import { assertEquals, assertRejects, assertStrictEquals } from "@std/assert";
import { collectReports, eventually, inBothModes, testOnThreads } from "../support/actors.ts";
import { inThread } from "../support/mod.ts";
import { desk, freshDesk, freshKey, newGate, raceTimeouts, shows } from "./fixtures/desk.ts";

const DESK = new URL("./fixtures/desk.ts", import.meta.url);

/** Calls with a short timeout until one passes after the handler has started. On a busy machine the first may not. */
function timeOutRunning(ref, call) {
  return eventually(async () => {
    const error = await assertRejects(() => call(withOptions(ref, { timeout: 20 })), CallTimeoutError);
    return error.started && error;
  });
}

inBothModes((test, threads) => {
  test("a call that times out in the mailbox never runs", async () => {
    const key = await freshKey(), ref = desk(key), gate = await newGate();
    const held = ref.hold(gate.name);
    await gate.entered();
    const error = await assertRejects(() => withOptions(ref, { timeout: 5 }).add(1), CallTimeoutError, `"${key}").add`);
    await shows("desk", key, { queued: 0 });
    await Promise.all([gate.open(), held]);
    assertEquals([error.started, await ref.get()], [false, 0]);
  });

  test("of two aborted calls, the queued one never runs and the running one sees its signal", async () => {
    const reports = collectReports(), ref = await freshDesk(), gate = await newGate();
    const controller = new AbortController(), limited = withOptions(ref, { signal: controller.signal });
    await ref.set(5);
    const calls = [assertRejects(() => limited.watchSignal(gate.name)), assertRejects(() => limited.add(1))];
    await gate.entered();
    controller.abort(new RangeError("enough"));
    for (const error of await Promise.all(calls)) assertStrictEquals(error, controller.signal.reason);
    assertEquals([await ref.get(), await ref.log(), reports], [5, ["aborted: RangeError"], []]);
  });

  test("a call whose signal has already aborted is not sent", async () => {
    const ref = await freshDesk(), signal = AbortSignal.abort("no longer wanted");
    assertEquals(await assertRejects(() => withOptions(ref, { signal }).add(1)), "no longer wanted");
    assertEquals(await ref.get(), 0);
  });

  test("a handler that looks at its signal only after the timeout finds it aborted", async () => {
    const ref = await freshDesk(), gate = await newGate();
    await timeOutRunning(ref, (limited) => limited.lookAtSignalLate(gate.name));
    await gate.open();
    assertEquals(await ref.log(), ["aborted: CallTimeoutError"]);
  });

  test("an update that times out keeps the actor until it ends, and its late error goes to onError", async () => {
    const reports = collectReports(), key = await freshKey(), ref = desk(key), gate = await newGate();
    await timeOutRunning(ref, (limited) => limited.hold(gate.name, "too late"));
    const next = ref.note("next");
    await shows("desk", key, { running: "hold", queued: 1 });
    await Promise.all([gate.open(), next]);
    assertEquals(await ref.log(), ["held", "next"]);
    assertEquals(reports.map(({ error, source }) => [error.message, source]), [["too late", { name: "desk", key }]]);
  });

  test("a call that times out while parked says that it had started", async () => {
    const ref = await freshDesk();
    await timeOutRunning(ref, (limited) => limited.take(1));
    await ref.add(1);
    assertEquals([await ref.get(), await ref.log()], [1, ["took: CallTimeoutError"]]);
  });

  test("an inner call's timeout does not tell the outer caller that its own handler never ran", async () => {
    const outer = await freshDesk(), inner = await freshDesk(), gate = await newGate();
    const held = inner.hold(gate.name);
    await gate.entered();
    const error = await assertRejects(() => outer.ask(withOptions(inner, { timeout: 5 }), "add", 1), CallTimeoutError);
    await Promise.all([gate.open(), held]);
    assertEquals([error.started, await inner.get()], [true, 0]);
  });

  test("a tell or a stop that times out in the mailbox never runs, and the tell is reported", async () => {
    const reports = collectReports(), ref = await freshDesk(), gate = await newGate();
    const held = ref.hold(gate.name), limited = withOptions(ref, { timeout: 5 });
    tell(limited).note("told");
    assertEquals((await assertRejects(() => stop(limited), CallTimeoutError)).started, false);
    await Promise.all([gate.open(), held]);
    assertEquals(await ref.log(), ["held"]);
    assertEquals(reports.map(({ error }) => [error.name, error.started]), [["CallTimeoutError", false]]);
  });

  test("a timeout too long for a timer does not fire at once", async () => {
    const ref = await freshDesk();
    for (const timeout of [2 ** 31, Infinity]) await withOptions(ref, { timeout }).addSlowly(1);
    assertEquals(await ref.get(), 2);
  });

  test("with timeouts racing against turns, the state counts the calls that resolved or had started", async () => {
    const key = await freshKey(), rounds = 30;
    await start(desk(key));
    const others = Array.from({ length: threads }, () => inThread(DESK, "raceTimeouts", key, rounds));
    const tallies = await Promise.all([raceTimeouts(key, rounds), ...others]);
    const sum = (fate) => tallies.reduce((sum, tally) => sum + tally[fate], 0);
    // One pause of the actor's thread can outlast all those rounds, so the race goes on until it has had each outcome.
    for (const fate of ["resolved", "started", "unstarted"]) {
      await eventually(async () => {
        if (sum(fate) === 0) tallies.push(await raceTimeouts(key, rounds));
        return sum(fate) > 0;
      }, `a call that is ${fate}`);
    }
    assertEquals(await desk(key).get(), sum("resolved") + sum("started"));
  });
});

testOnThreads("calls time out while their actor's thread is blocked, and know whether they had started", async () => {
  const ref = await freshDesk(), neighbour = await freshDesk(), gate = await newGate();
  await timeOutRunning(ref, (limited) => limited.block(gate.name));
  await gate.entered();
  for (const target of [ref, neighbour]) {
    const error = await assertRejects(() => withOptions(target, { timeout: 5 }).add(1), CallTimeoutError);
    assertEquals(error.started, false);
  }
  await gate.open();
  assertEquals([await ref.get(), await neighbour.get()], [0, 0]);
});
