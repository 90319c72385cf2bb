import { chain, withOptions } from "@soloist/actors";
import { assertEquals, assertRejects } from "@std/assert";
import { inBothModes, testOnThreads, unique } from "../support/actors.ts";
import { spawnThread } from "../support/mod.ts";
import { desk, freshDesk, freshKey, newGate, shows } from "./fixtures/desk.ts";

const DESK = new URL("./fixtures/desk.ts", import.meta.url);

inBothModes((test) => {
  test("adjacent reads, and chains of reads, overlap", async () => {
    const ref = await freshDesk(), gate = await unique("reads: meeting");
    // None gets past the barrier unless all three are inside.
    const calls = [ref.set(1), ref.meet(gate, 3), ref.meet(gate, 3), chain(ref, (d) => d.meet(gate, 3).get())];
    assertEquals(await Promise.all(calls), [1, undefined, undefined, 1]);
  });

  test("a write waits for the reads before it, and the reads after it wait for the write", async () => {
    const key = await freshKey(), ref = desk(key), gate = await newGate();
    const calls = [ref.browse(gate.name), ref.browse(gate.name), ref.add(1), ref.get()];
    await gate.entered(2);
    await shows("desk", key, { running: "browse", queued: 2 });
    await gate.open();
    assertEquals(await Promise.all(calls), [[0, 0], [0, 0], 1, 1]);
  });

  test("a chain with one write among its reads waits as a write does", async () => {
    const key = await freshKey(), ref = desk(key), gate = await newGate();
    const calls = [ref.browse(gate.name), chain(ref, (d) => d.get().add(1).get())];
    await shows("desk", key, { running: "browse", queued: 1 });
    await gate.open();
    assertEquals(await Promise.all(calls), [[0, 0], 1]);
  });

  test("reads join the running ones once the write between them is aborted", async () => {
    const ref = await freshDesk(), gate = await newGate(), controller = new AbortController();
    const first = ref.browse(gate.name);
    const write = assertRejects(() => withOptions(ref, { signal: controller.signal }).add(1));
    const second = ref.get();
    await gate.entered();
    controller.abort();
    assertEquals(await second, 0);
    await Promise.all([gate.open(), first, write]);
  });

  test("a read that throws lets the next write in", async () => {
    const ref = await freshDesk();
    const failed = assertRejects(() => ref.readAndThrow(), RangeError);
    assertEquals(await ref.add(1), 1);
    await failed;
  });

  test("a read can neither replace the state nor wait in until", async () => {
    const ref = await freshDesk();
    await assertRejects(() => ref.assign(), TypeError, "Move it to on");
    await assertRejects(() => ref.waitInRead(), TypeError, "Move it to on");
    assertEquals(await ref.get(), 0);
  });
});

testOnThreads("reads from one thread never overtake an earlier write from another", async () => {
  const key = await freshKey(), ref = desk(key), gate = await newGate();
  await using writer = spawnThread(DESK);
  const before = ref.browse(gate.name);
  await gate.entered();
  const write = writer.run("call", key, "add", 1);
  await shows("desk", key, { queued: 1 });
  const after = Array.from({ length: 50 }, () => ref.get());
  await gate.open();
  assertEquals([await before, await write, await Promise.all(after)], [[0, 0], 1, after.map(() => 1)]);
});
