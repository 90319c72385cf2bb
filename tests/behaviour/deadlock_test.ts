import { DeadlockError, stop, withOptions } from "@soloist/actors";
import { assertEquals, assertInstanceOf, assertRejects, assertStringIncludes } from "@std/assert";
import { delay } from "@std/async";
import { collectReports, inBothModes, unique } from "../support/actors.ts";
import { freshKey, newGate, shows } from "./fixtures/desk.ts";
import { knot, LINGER_MS, needyKnot, sendingStyles, waitingStyles } from "./fixtures/knots.ts";

/** New knots, dealt out over this many threads. */
async function knots(count, spread = 2) {
  const keys = [];
  for (let i = 0; i < count; i++) keys.push(await freshKey(i % spread));
  return { keys, refs: keys.map((key) => knot(key)), label: (i, handler) => `knot("${keys[i]}").${handler}` };
}

/** Waits until what this thread has sent to that knot is in its mailbox, which an answer from a neighbour shows. */
async function delivered(key) {
  await knot(await freshKey(Number(key) % 2)).count();
}

/** A cycle may be told from any of its members. */
function assertCycle(error, expected) {
  assertInstanceOf(error, DeadlockError);
  const first = expected.indexOf(error.cycle[0]);
  assertEquals(error.cycle, [...expected.slice(first), ...expected.slice(0, first)]);
  for (const label of expected) assertStringIncludes(error.message, label);
}

/** Waits for all the calls, and returns the error of the only one that failed. */
async function onlyFailure(calls) {
  const failures = (await Promise.allSettled(calls)).filter(({ status }) => status === "rejected");
  assertEquals(failures.length, 1);
  return failures[0].reason;
}

inBothModes((test, threads) => {
  test("a call to oneself is a deadlock, however it is waited for", async () => {
    await Promise.all(
      Object.keys(waitingStyles).map(async (style) => {
        const { refs: [ref], label } = await knots(1);
        assertCycle(await assertRejects(() => ref.waitForSelf(style), style), [label(0, "waitForSelf")]);
        assertEquals(await ref.count(), 1);
      }),
    );
  });

  test("the call that a deadlock gives up never runs, and its caller may go on", async () => {
    const { refs: [ref] } = await knots(1);
    assertEquals([await ref.recover(), await ref.count()], ["DeadlockError", 1]);
  });

  for (const spread of threads ? [1, 2] : [1]) {
    const where = spread === 1 ? "on one thread" : "across threads";

    test(`cycles of 3 and of 40 actors are named in order, ${where}`, async () => {
      for (const count of [3, 40]) {
        const { refs: [first, ...rest], keys, label } = await knots(count, spread);
        const error = await assertRejects(() => first.relay([...rest, first]));
        assertCycle(error, keys.map((_, i) => label(i, "relay")));
        assertEquals(await first.relay(rest), "arrived");
      }
    });

    test(`of independent calls that cross, exactly one is given up, ${where}`, async () => {
      await Promise.all([2, 2, 2, 2, 3, 3, 5].map(async (count) => {
        const { refs, keys, label } = await knots(count, spread), gate = await unique("deadlock: crossing");
        const error = await onlyFailure(refs.map((ref, i) => ref.meetAndRelay(gate, count, [refs[(i + 1) % count]])));
        assertCycle(error, keys.map((_, i) => label(i, "meetAndRelay")));
      }));
    });
  }

  test("a cycle that closes long after its first wait is found, and calls that only wait for it go on", async () => {
    const { refs: [a, b, bystander], keys, label } = await knots(3), gate = await newGate();
    const closing = b.relayAfterGate(gate.name, [a]);
    await gate.entered();
    const calls = [closing, a.relay([b]), bystander.relay([b])];
    await shows("knot", keys[1], { queued: 2 });
    await delay(LINGER_MS);
    await gate.open();
    assertCycle(await onlyFailure(calls), [label(0, "relay"), label(1, "relayAfterGate")]);
  });

  test("a cycle that closes when a queued call gets its turn is found", async () => {
    const { refs: [a, b], keys, label } = await knots(2), gate = await newGate();
    const calls = [b.relayAfterGate(gate.name, []), b.relay([a])];
    await delivered(keys[1]);
    await shows("knot", keys[1], { running: "relayAfterGate", queued: 1 });
    calls.push(a.relay([b]));
    await shows("knot", keys[1], { queued: 2 });
    await delay(LINGER_MS);
    await gate.open();
    assertCycle(await onlyFailure(calls), [label(0, "relay"), label(1, "relay")]);
  });

  test("an init that calls its own actor is a deadlock", async () => {
    assertCycle(await assertRejects(() => needyKnot("itself").relay([])), ['needy knot("itself").init']);
  });

  test("a cycle through another actor's init is found, and that actor starts later", async () => {
    const { refs: [ref], keys: [key], label } = await knots(1);
    const error = await assertRejects(() => ref.relay([needyKnot(key)]));
    assertCycle(error, [label(0, "relay"), `needy knot("${key}").init`]);
    assertEquals(await needyKnot(key).relay([]), "arrived");
  });

  test("a cycle through dispose is found, and the actor stops all the same", async () => {
    const { refs: [a, b], label } = await knots(2);
    await Promise.all([a.count(), a.onDispose([b, a])]);
    assertCycle(await assertRejects(() => stop(a)), [label(0, "dispose"), label(1, "relay")]);
    assertEquals(await a.count(), 1);
  });

  test("outside work that waits for its own actor to stop is a deadlock", async () => {
    const { refs: [ref], label } = await knots(1);
    assertCycle(await assertRejects(() => ref.stopOutside()), [label(0, "stopOutside")]);
  });

  test("a stop that comes between outside work and its call back closes a cycle", async () => {
    const { refs: [a, b], keys, label } = await knots(2), gate = await newGate();
    const away = a.callBackOutside(b, gate.name);
    await gate.entered();
    const stopped = stop(a);
    await delivered(keys[0]);
    await delay(LINGER_MS);
    await gate.open();
    assertCycle(await onlyFailure([away, stopped]), [label(0, "callBackOutside"), label(1, "relayAfterGate")]);
  });

  test("a cycle is found when its outside call leads back to a caller that holds its actor", async () => {
    const { refs: [a, b], label } = await knots(2);
    const error = await assertRejects(() => a.ask(b, "relayOutside", [a]));
    assertCycle(error, [label(0, "ask"), label(1, "relayOutside")]);
  });

  test("a read may read its own actor, unless a write has come between", async () => {
    const { refs: [ref], keys: [key], label } = await knots(1), gate = await newGate();
    assertEquals(await ref.look([ref, ref]), "arrived");
    const calls = [ref.lookAfterGate(gate.name, [ref]), ref.count()];
    await delivered(key);
    await shows("knot", key, { running: "lookAfterGate", queued: 1 });
    await gate.open();
    assertCycle(await onlyFailure(calls), [label(0, "lookAfterGate")]);
  });

  test("a diamond of slow calls is no deadlock", async () => {
    const { refs: [top, left, right, bottom] } = await knots(4);
    assertEquals(await top.fanOut([[left, bottom], [right, bottom]]), ["arrived", "arrived"]);
  });

  test("a message to oneself that is not waited for is no deadlock, and runs after the turn", async () => {
    const reports = collectReports();
    await Promise.all(
      Object.keys(sendingStyles).map(async (style) => {
        const { refs: [ref], keys: [key] } = await knots(1);
        const during = await ref.sendToSelf(style);
        await shows("knot", key, { handled: 2 });
        assertEquals([during, await ref.count()], [0, 2], style);
      }),
    );
    assertEquals(reports, []);
  });

  test("a slow call from outside work back to its own actor is no deadlock", async () => {
    const { refs: [a, b, c] } = await knots(3);
    const calls = [a.relayOutside([b, a], "relaySlowly"), c.relayOutside([c], "relaySlowly"), c.relaySlowly([])];
    assertEquals(await Promise.all(calls), ["arrived", "arrived", "arrived"]);
  });

  test("a call made in outside makes no cycle after its handler was cancelled and holds the actor again", async () => {
    const { refs: [a, b] } = await knots(2), gate = await newGate(), controller = new AbortController();
    const reports = collectReports();
    const aborted = assertRejects(() => withOptions(a, { signal: controller.signal }).callBackOutside(b, gate.name));
    await gate.entered();
    controller.abort();
    await Promise.all([aborted, gate.open()]);
    await b.count();
    await a.count();
    assertEquals(reports, []);
  });

  test("waiting for a handler that is parked in until is no deadlock", async () => {
    const { refs: [a, b] } = await knots(2);
    const waiting = a.ask(b, "reachCount", 1);
    await delay(LINGER_MS);
    assertEquals(await Promise.all([waiting, b.count()]), [undefined, 1]);
  });

  test("a call that has timed out is no longer part of a cycle", async () => {
    const { refs: [a, b] } = await knots(2), gate = await newGate();
    const calledBack = b.relayAfterGate(gate.name, [a]);
    await gate.entered();
    const gaveUp = a.giveUpAndLinger(b, gate.name);
    assertEquals([await gaveUp, await calledBack], ["CallTimeoutError", "arrived"]);
  });
});
