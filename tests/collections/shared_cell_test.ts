import { ActorError, shutdown } from "@soloist/actors";
import { sharedCell, sharedMap } from "@soloist/actors/collections";
import { assertEquals, assertRejects, assertStrictEquals, assertThrows } from "@std/assert";
import { inBothModes, testOnThreads, unique } from "../support/actors.ts";
import { inThread, runFixture } from "../support/mod.ts";
import { USERS } from "./fixtures/collection_users.ts";

testOnThreads("the first initial value to arrive counts on every thread", async () => {
  const name = await unique("cell");
  assertEquals(await inThread(USERS, "readCell", name, "first"), "first");
  assertEquals(await sharedCell(name, "second").get(), "first");
});

testOnThreads("one name for two kinds of collection is an error, on any thread", async () => {
  const name = await unique("cell");
  await sharedCell(name, 1).get();
  await assertRejects(() => sharedMap(name).size(), ActorError, "sharedCell() and sharedMap()");
  await assertRejects(() => sharedMap(name).getOrCreate("a", () => 1), ActorError, "sharedCell() and sharedMap()");
  await assertRejects(() => inThread(USERS, "sizeOfQueue", name), Error, "sharedCell() and sharedQueue()");
  assertEquals(await sharedCell(name, 2).get(), 1);
});

inBothModes((test) => {
  test("a cell holds null, undefined, 0 and the empty string like any other value", async () => {
    const cell = sharedCell(await unique("cell"), undefined);
    assertStrictEquals(await cell.get(), undefined);
    for (const value of [null, 0, "", false, undefined]) {
      await cell.set(value);
      assertStrictEquals(await cell.update((found) => found), value);
      assertStrictEquals(await cell.get(), value);
    }
  });

  test("a cell shares no object with its callers", async () => {
    const initial = { n: 1 }, cell = sharedCell(await unique("cell"), initial);
    initial.n = 9;
    (await cell.get()).n = 9;
    (await cell.update((value) => value)).n = 9;
    assertEquals(await cell.get(), { n: 1 });
  });

  test("a cell's view shows each write once it has resolved", async () => {
    const cell = sharedCell(await unique("cell"), { n: 1 }), seen = await cell.view();
    await cell.set({ n: 2 });
    assertEquals(seen.current, { n: 2 });
    await cell.update(({ n }) => ({ n: n * 2 }));
    assertEquals(seen.current, { n: 4 });
  });

  test("operations on a cell keep their order and their values when nobody awaits them", async () => {
    const name = await unique("cell"), cell = () => sharedCell(name, [0]), value = [5];
    const calls = [
      cell().update((list) => [...list, 1]),
      cell().get(),
      cell().set(value),
      cell().update((list) => [...list, 6]),
      cell().update((list) => [...list, 7]),
      cell().view().then((seen) => seen.current),
    ];
    value.push(99);
    assertEquals(await Promise.all(calls), [[0, 1], [0, 1], undefined, [5, 6], [5, 6, 7], [5, 6, 7]]);
  });

  test("a change that throws, is async or returns a function changes nothing and blocks nothing", async () => {
    const cell = sharedCell(await unique("cell"), { n: 1 });
    function spoil(value) {
      value.n = 9;
      throw new RangeError("no good");
    }
    await Promise.all([
      assertRejects(() => cell.update(spoil), RangeError, "no good"),
      assertRejects(() => cell.update(() => Promise.reject(new Error("late"))), TypeError, "returned a promise"),
      assertRejects(() => cell.update(() => ({ n: spoil })), TypeError, "function at .n"),
      assertRejects(() => cell.set(spoil), TypeError, "function"),
      assertRejects(() => cell.update(2), TypeError, "change is 2"),
    ]);
    assertEquals(await cell.get(), { n: 1 });
  });

  test("after a shutdown a cell starts again from its initial value, and its view follows", async () => {
    const cell = sharedCell(await unique("cell"), 1), seen = await cell.view();
    await cell.set(2);
    await shutdown();
    assertEquals([seen.current, await cell.get(), seen.current], [2, 1, 1]);
  });
});

Deno.test("sharedCell refuses a bad name, option or initial value", () => {
  assertThrows(() => sharedCell("", 1), TypeError, "the name");
  assertThrows(() => sharedCell("bad cell", 1, { stor: 1 }), TypeError, '"stor"');
  assertThrows(() => sharedCell("bad cell", 1, { store: "app.db" }), TypeError, "sqliteStore()");
  assertThrows(() => sharedCell("bad cell", { f() {} }), TypeError, "the initial value holds a function at .f");
});

Deno.test("a program that has used the collections exits by itself", async () => {
  const { code, stdout, stderr } = await runFixture(new URL("./fixtures/collection_script.ts", import.meta.url));
  assertEquals([code, stdout, stderr], [0, "CallTimeoutError\nCallTimeoutError\n2\n", ""]);
});
