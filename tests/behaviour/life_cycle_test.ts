import { ActorStoppedError, chain, inspect, start, stop, view } from "@soloist/actors";
import { assertEquals, assertRejects } from "@std/assert";
import { delay } from "@std/async";
import { setImmediate as loopTurn } from "node:timers/promises";
import { collectReports, eventually, inBothModes, testOnThreads } from "../support/actors.ts";
import { desk, disposals, freshDesk, freshKey, newGate, rowOf, shows } from "./fixtures/desk.ts";
import { ownDesk, sleepyDesk, undoingDesk } from "./fixtures/desk.ts";

inBothModes((test, threads) => {
  test("stop settles one running call, 100 queued ones and a parked one, and then disposes once", async () => {
    const key = await freshKey(), ref = desk(key), gate = await newGate();
    const parked = assertRejects(() => ref.take(1000), ActorStoppedError, "until()");
    const running = ref.hold(gate.name), queued = Array.from({ length: 100 }, () => ref.add(1));
    await gate.entered();
    await Promise.all([stop(ref), gate.open(), parked, running]);
    assertEquals(await Promise.all(queued), queued.map((_, i) => i + 1));
    assertEquals([await disposals(key), await rowOf("desk", key)], [1, undefined]);
  });

  test("a message sent after stop waits for dispose, and finds a fresh state", async () => {
    const key = await freshKey(), ref = desk(key), gate = await newGate();
    const before = Promise.all([ref.set(5), ref.holdDispose(gate.name), stop(ref)]), after = ref.add(1);
    await shows("desk", key, { running: "dispose", queued: 1 });
    await Promise.all([gate.open(), before]);
    assertEquals(await after, 1);
  });

  test("stop waits for a handler in outside before it disposes", async () => {
    const key = await freshKey(), ref = desk(key), gate = await newGate();
    const away = ref.away(gate.name), parked = ref.take(1), stopped = stop(ref);
    await assertRejects(() => parked, ActorStoppedError);
    assertEquals(await disposals(key), 0);
    await Promise.all([gate.open(), stopped]);
    assertEquals([await away, await disposals(key)], ["fetched", 1]);
  });

  test("stopping an actor that is not running disposes of nothing", async () => {
    const key = await freshKey(), ref = desk(key);
    await stop(ref);
    assertEquals(await disposals(key), 0);
    await Promise.all([start(ref), stop(ref), stop(ref)]);
    assertEquals(await disposals(key), 1);
  });

  test("stop rejects with what dispose throws, and the actor is stopped all the same", async () => {
    const ref = await freshDesk();
    await Promise.all([ref.set(5), ref.failDispose()]);
    await assertRejects(() => stop(ref), RangeError, "dispose failed");
    assertEquals(await ref.get(), 0);
  });

  test("an idle actor is disposed of after idleTimeout, and starts again on its next message", async () => {
    const key = await freshKey(), ref = sleepyDesk(key);
    await ref.set(5);
    await eventually(async () => !await rowOf("sleepy desk", key));
    assertEquals([await disposals(key), await ref.get()], [1, 0]);
  });

  test("an actor with a running or parked handler outlasts idleTimeout", async () => {
    const keys = [await freshKey(), await freshKey(), await freshKey()], gate = await newGate();
    const [a, b, c] = keys.map((key) => sleepyDesk(key));
    const calls = [a.hold(gate.name), b.away(gate.name), c.take(1)];
    await gate.entered(2);
    // One that went idle after these got to work shows that their time would have been up.
    const witness = await freshKey();
    await start(sleepyDesk(witness));
    await eventually(() => disposals(witness));
    assertEquals(await Promise.all(keys.map(disposals)), [0, 0, 0]);
    await Promise.all([gate.open(), c.add(1), ...calls]);
  });

  test("a dispose that fails after idleTimeout goes to onError", async () => {
    const reports = collectReports(), key = await freshKey();
    await sleepyDesk(key).failDispose();
    await eventually(() => reports.length > 0);
    assertEquals(reports.map(({ error, source }) => [error.message, source]), [
      ["dispose failed", { name: "sleepy desk", key }],
    ]);
  });

  test("changes made before a throw stay, in the view too", async () => {
    const ref = await freshDesk(), seen = await view(ref);
    await assertRejects(() => ref.addAndThrow(1), RangeError);
    assertEquals([seen.current, await ref.get()], [1, 1]);
  });

  test("rollback undoes a handler or a whole chain that throws, in the view too", async () => {
    const ref = await freshDesk(undoingDesk), seen = await view(ref);
    await assertRejects(() => ref.addAndThrow(1), RangeError);
    assertEquals([seen.current, await ref.get()], [0, 0]);
    await ref.set(5);
    await assertRejects(() => chain(ref, (d) => d.note("undone").add(1).addAndThrow(1)), RangeError);
    assertEquals([seen.current, await ref.get(), await ref.log()], [5, 5, []]);
  });

  test("rollback goes back only to when the handler last took hold", async () => {
    const ref = await freshDesk(undoingDesk), gate = await newGate();
    const failed = assertRejects(() => ref.addAroundOutside(gate.name), RangeError);
    await ref.add(10);
    await Promise.all([gate.open(), failed]);
    assertEquals(await ref.get(), 11);
  });

  test("a change that is rolled back wakes no parked handler", async () => {
    const ref = await freshDesk(undoingDesk);
    const taker = ref.take(1);
    await assertRejects(() => ref.addAndThrow(1), RangeError);
    assertEquals(await ref.log(), []);
    await Promise.all([ref.add(1), taker]);
  });

  test("with rollback, a turn that makes the state impossible to copy fails and is undone", async () => {
    const ref = await freshDesk(undoingDesk);
    await assertRejects(() => ref.keepFunction(), TypeError, ".callback");
    assertEquals(await ref.add(1), 1);
  });

  if (threads === 0) {
    test("inspect counts a message that was sent just before it", async () => {
      const key = await freshKey(), gate = await newGate(), calls = [desk(key).hold(gate.name)];
      await gate.entered();
      const counts = [];
      for (let i = 0; i < 20; i++) {
        await loopTurn();
        calls.push(desk(key).add(1));
        counts.push((await rowOf("desk", key)).queued);
      }
      await Promise.all([gate.open(), ...calls]);
      assertEquals(counts, counts.map((_, i) => i + 1));
    });
  }

  test("inspect shows what an actor runs, and counts its queued, parked and handled messages", async () => {
    const key = await freshKey(), ref = desk(key), gate = await newGate(), thread = await ref.thread();
    const calls = [ref.take(1), ref.away(gate.name), ref.hold(gate.name), ref.add(1), ref.get()];
    // A message that is read during inspect() may go uncounted. An answer from the same thread shows that all have been.
    await start(await freshDesk());
    const row = { name: "desk", key, thread, running: "hold", queued: 2, parked: 2, handled: 1 };
    assertEquals(await shows("desk", key, row) && await rowOf("desk", key), row);
    await Promise.all([gate.open(), ...calls]);
    await shows("desk", key, { running: undefined, queued: 0, parked: 0, handled: 6 });
  });
});

testOnThreads("inspect answers while a handler blocks its thread, and counts what waits behind it", async () => {
  const key = await freshKey(), ref = desk(key), gate = await newGate();
  const blocked = ref.block(gate.name);
  await gate.entered();
  const calls = [ref.add(1), ref.add(1)];
  const { running, queued } = (await inspect()).find((row) => row.name === "desk" && row.key === key);
  await Promise.all([gate.open(), blocked, ...calls]);
  assertEquals([running, queued], ["block", 2]);
});

testOnThreads("each member with an own thread has one that no other actor uses or waits for", async () => {
  const own = [await freshDesk(ownDesk), await freshDesk(ownDesk)], gate = await newGate();
  const refs = [...own, desk(await freshKey(0)), desk(await freshKey(1))];
  assertEquals(new Set(await Promise.all(refs.map((ref) => ref.thread()))).size, 4);
  const blocked = own[0].block(gate.name);
  await gate.entered();
  assertEquals(await Promise.all(refs.slice(1).map((ref) => ref.add(1))), [1, 1, 1]);
  await Promise.all([gate.open(), blocked, ...own.map(stop)]);
});

testOnThreads(
  "a call that meets an own thread as it ends after stop is answered, and nothing is reported",
  async () => {
    const reports = collectReports(), refs = [await freshDesk(ownDesk), await freshDesk(ownDesk)];
    await Promise.all(refs.map(async (ref) => {
      const first = await ref.thread();
      // Ever longer pauses, until one has outlasted the thread.
      for (let pause = 12; pause < 30 || await ref.thread() === first; pause += 3) {
        await stop(ref);
        await delay(pause);
        assertEquals(await ref.add(1), 1);
      }
      await stop(ref);
    }));
    assertEquals(reports, []);
  },
);
