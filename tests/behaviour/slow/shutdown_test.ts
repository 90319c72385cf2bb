import { ActorError, ActorStoppedError, inspect, pool, shutdown, start, stop, tell, view } from "@soloist/actors";
import { sharedCell, sharedQueue } from "@soloist/actors/collections";
import { assertEquals, assertLessOrEqual, assertRejects } from "@std/assert";
import { delay } from "@std/async";
import process from "node:process";
import { collectReports, eventually, inBothModes, opened, testOnThreads, unique } from "../../support/actors.ts";
import { isDeno, runFixture, spawnThread } from "../../support/mod.ts";
import {
  desk,
  disposals,
  freshDesk,
  freshKey,
  newGate,
  ownDesk,
  relapsing,
  shows,
  smallDesk,
} from "../fixtures/desk.ts";
import { longGrace } from "../fixtures/grace.ts";

const DESK = new URL("../fixtures/desk.ts", import.meta.url);
const LATE_SENDER = new URL("../../support/fixtures/late_sender.ts", import.meta.url);

inBothModes((test) => {
  test("shutdown runs what was sent, rejects parked handlers and disposes of every actor", async () => {
    const reports = collectReports(), keys = [await freshKey(0), await freshKey(1), await freshKey()];
    const [a, b, c] = [desk(keys[0]), desk(keys[1]), ownDesk(keys[2])], gate = await newGate();
    const calls = [a.away(gate.name), a.addSlowly(1), b.ask(c, "add", 2)];
    const parked = assertRejects(() => b.take(1), ActorStoppedError);
    // Four threads have to start within this limit.
    await Promise.all([shutdown({ timeout: 60_000 }), gate.entered().then(gate.open), parked]);
    assertEquals(await Promise.all(calls), ["fetched", 1, 2]);
    assertEquals([await Promise.all(keys.map(disposals)), await inspect(), reports], [[1, 1, 1], [], []]);
  });

  test("a message sent during a shutdown waits for it, and starts its actor afresh", async () => {
    const ref = await freshDesk();
    const calls = [ref.set(5), shutdown(), shutdown(), ref.add(1)];
    assertEquals(await Promise.all(calls), [5, undefined, undefined, 1]);
  });

  test("a dispose that fails in a shutdown goes to onError, and the others still run", async () => {
    const reports = collectReports(), failing = await freshKey(), sound = await freshKey();
    await Promise.all([desk(failing).failDispose(), start(desk(sound))]);
    await shutdown();
    assertEquals(await disposals(sound), 1);
    assertEquals(reports.map(({ error, source }) => [error.message, source.key]), [["dispose failed", failing]]);
  });

  test("what outlasts a shutdown's timeout is cut off: calls reject, and tells go to onError", async () => {
    const reports = collectReports(), ref = await freshDesk(), gate = await newGate();
    const calls = [ref.hold(gate.name), ref.add(1)].map((call) => assertRejects(() => call, ActorStoppedError));
    tell(ref).add(1);
    await gate.entered();
    await Promise.all([shutdown({ timeout: 10 }), ...calls]);
    await gate.open();
    // With `threads: 0` the handler is still there, and its timer comes before this one.
    await delay(5);
    assertEquals([await ref.get(), await ref.log()], [0, []]);
    await eventually(() => reports.length > 0);
    assertEquals(reports.map(({ error }) => error.name), ["ActorStoppedError"]);
  });

  test("one stuck handler does not cost the other actors their dispose", async () => {
    const stuck = await freshDesk(), neighbour = await freshKey(), gate = await newGate();
    const cutOff = assertRejects(() => stuck.hold(gate.name), ActorStoppedError);
    await Promise.all([gate.entered(), start(desk(neighbour))]);
    using _ = longGrace();
    const disposed = Promise.all([cutOff, eventually(() => disposals(neighbour))]).finally(gate.open);
    await Promise.all([shutdown({ timeout: 10 }), disposed]);
    assertEquals(await disposals(neighbour), 1);
  });

  test("a second shutdown keeps to its own, shorter timeout", async () => {
    const ref = await freshDesk(), gate = await newGate();
    const cutOff = assertRejects(() => ref.hold(gate.name), ActorStoppedError);
    await gate.entered();
    await Promise.all([shutdown({ timeout: Infinity }), shutdown({ timeout: 10 }), cutOff]);
    await gate.open();
  });

  test("a parked handler gets the message that was sent for it just before a shutdown", async () => {
    const key = await freshKey(), ref = desk(key), parked = ref.take(1);
    await shows("desk", key, { parked: 1 });
    // Larger than a ring, so that the host is still reading when it is asked to wind down.
    tell(ref).note("x".repeat(2 ** 24));
    tell(ref).add(1);
    assertEquals(await Promise.all([parked, shutdown()]), [0, undefined]);
  });

  test("shutdown waits for the calls in a pool's line", async () => {
    const key = await freshKey(), workers = pool(() => desk(key), 1);
    const calls = Array.from({ length: 20 }, () => workers.addSlowly(1));
    await shutdown();
    assertEquals([(await Promise.all(calls)).at(-1), await disposals(key), await inspect()], [20, 1, []]);
  });

  test("a pool's line neither keeps a shutdown from its parked members, nor lets later messages in", async () => {
    const key = await freshKey(), workers = pool(() => desk(key), 1), other = await freshDesk(smallDesk);
    await other.set(5);
    const parked = [1, 2, 3].map(() => assertRejects(() => workers.take(1), ActorStoppedError, "waited in until"));
    const [, afresh] = await Promise.all([shutdown({ timeout: Infinity }), other.add(1), ...parked]);
    assertEquals([afresh, await disposals(key)], [1, 1]);
  });

  test("a shutdown that times out rejects the calls in a pool's line", async () => {
    const key = await freshKey(), workers = pool(() => desk(key), 1), gate = await newGate();
    const calls = [workers.hold(gate.name), workers.add(1)].map((call) => assertRejects(() => call, ActorStoppedError));
    await gate.entered();
    await Promise.all([shutdown({ timeout: 10 }), ...calls]);
    await gate.open();
    assertEquals(await inspect(), []);
  });

  test("shutdown waits for a collection's updates", async () => {
    const cell = sharedCell(await unique("shutdown: cell"), 0);
    await cell.set(100);
    const calls = [cell.update((n) => n + 1), cell.update((n) => n * 2), cell.get()];
    await shutdown();
    assertEquals([await Promise.all(calls), await inspect()], [[101, 202, 202], []]);
  });

  test("an init that a shutdown has cut off never reaches the view", async () => {
    const gate = await newGate(), ref = relapsing(gate.name), shown = await view(ref);
    await stop(ref);
    const cutOff = assertRejects(() => start(ref), ActorStoppedError);
    await gate.entered();
    await Promise.all([shutdown({ timeout: 10 }), cutOff]);
    await ref.set(7);
    await gate.open();
    // With `threads: 0` the old init is still there, and its timer comes before this one.
    await delay(5);
    assertEquals(shown.current, 7);
  });

  test("a handler that calls shutdown is told that it would wait for itself", async () => {
    const ref = await freshDesk();
    await assertRejects(() => ref.shutDown(), ActorError, "would wait for itself");
  });
});

testOnThreads("messages keep their order through a shutdown that has to wait for the threads to start", async () => {
  const key = await freshKey(), ref = desk(key), workers = pool(() => ref, 1), gate = await newGate();
  await shutdown();
  const calls = [workers.hold(gate.name), workers.add(0), shutdown(), ref.add(1)];
  await gate.entered();
  calls.push(ref.add(10));
  await gate.open();
  assertEquals((await Promise.all(calls)).slice(3), [1, 11]);
});

testOnThreads("a consumer that begins behind such a shutdown outlasts it", async () => {
  const queue = sharedQueue(await unique("shutdown: queue")), controller = new AbortController();
  await shutdown();
  const ended = assertRejects(() => queue.consume(() => {}), ActorStoppedError), closed = shutdown();
  const later = queue.consume((item) => controller.abort(item), { signal: controller.signal }).catch((item) => item);
  await Promise.all([ended, closed]);
  await queue.put("item");
  assertEquals(await later, "item");
});

testOnThreads("shutdown settles the calls of other threads, which can go on afterwards", async () => {
  const key = await freshKey();
  await using other = spawnThread(DESK);
  await desk(key).set(5);
  const parked = other.run("callMany", key, 2, "take", 100);
  await shows("desk", key, { parked: 2 });
  await shutdown();
  assertEquals(await parked, ["ActorStoppedError", "ActorStoppedError"]);
  assertEquals([await other.run("call", key, "add", 1), await desk(key).add(1)], [1, 2]);
});

testOnThreads("a message from a thread that was too busy to hear of a shutdown waits for it too", async () => {
  const gate = await unique("late sender");
  await using other = spawnThread(LATE_SENDER);
  const answer = other.run("sendDuringExit", gate);
  await opened(`${gate}: blocked`);
  assertEquals(await Promise.all([answer, shutdown({ timeout: 60_000 })]), ["late", undefined]);
});

testOnThreads("a shutdown waits for a message that another thread is in the middle of sending", async () => {
  const gate = await unique("slow sender");
  await using other = spawnThread(LATE_SENDER);
  const answer = other.run("sendSlowly", gate);
  await opened(`${gate}: copying`);
  assertEquals(await Promise.all([answer, shutdown({ timeout: 60_000 })]), [{ text: "slow" }, undefined]);
});

testOnThreads("a shutdown ends when a thread crashes in the middle of it", async () => {
  const reports = collectReports(), key = await freshKey(1), gate = await newGate();
  await start(desk(key));
  const crashed = assertRejects(async () => (await freshDesk()).exit(gate.name));
  await gate.entered();
  await Promise.all([shutdown({ timeout: Infinity }), gate.open()]);
  assertEquals([(await crashed).name, await disposals(key), reports.length], ["ActorCrashedError", 1, 1]);
});

Deno.test("shutdown cuts off a handler that loops for ever, and the process exits", async () => {
  const { code, stdout, stderr } = await runFixture(new URL("../fixtures/endless_handler.ts", import.meta.url));
  assertEquals([code, stdout, stderr], [0, "ActorStoppedError\nthe loop has ended\n", ""]);
});

Deno.test("no thread is left by stopping own-thread actors, nor by shutting down again and again", {
  ignore: process.platform !== "linux",
}, async () => {
  const script = new URL("../fixtures/thread_census.ts", import.meta.url);
  // Deno is the runtime that has been known to leak threads, so the time goes there.
  const args = [isDeno ? "100" : "10"];
  const { code, stdout, stderr } = await runFixture(script, { args, denoFlags: ["-A"], timeout: 300_000 });
  assertEquals([code, stderr], [0, ""]);
  const { running, afterStops, idle, afterShutdowns } = JSON.parse(stdout);
  assertLessOrEqual(afterStops, running);
  assertLessOrEqual(afterShutdowns, idle);
});
