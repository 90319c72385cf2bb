import { ActorCrashedError, chain, inspect, shutdown, start, stop, tell, view } from "@soloist/actors";
import { sharedCell } from "@soloist/actors/collections";
import { sqliteStore } from "@soloist/actors/sqlite";
import { assert, assertEquals, assertNotEquals, assertRejects, assertThrows } from "@std/assert";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { eventually, inBothModes, opened, testOnThreads, unique } from "../support/actors.ts";
import {
  assertFails,
  connect,
  declare,
  hasSqlite,
  newStore,
  sql,
  storedNumber,
} from "../support/fixtures/store_support.ts";

/** How many commits the log holds: the frames that give the size of the database. */
function commits(file) {
  const log = readFileSync(`${file}-wal`);
  let count = 0;
  for (let at = 32; at < log.length; at += 24 + log.readUInt32BE(8)) if (log.readUInt32BE(at + 4) > 0) count++;
  return count;
}

Deno.test("sqliteStore refuses what names no file", () => {
  for (const path of [undefined, 1, "", ":memory:", "a\0b", "https://example.com/a.db", new URL("data:,a")]) {
    assertThrows(() => sqliteStore(path), TypeError, "the path");
  }
});

if (!hasSqlite) {
  testOnThreads("without node:sqlite a stored actor says which Node it needs, and other actors work", async () => {
    await using store = await newStore();
    await assertFails(store.member("a").add(1), "ActorError", "Node 22.13", store.file);
    assertEquals(await sharedCell("store: in memory", 1).update((n) => n + 1), 2);
    assertEquals(readdirSync(store.folder), []);
  });
} else {
  inBothModes((test, threads) => {
    test("a store opens nothing until its actor starts, and holds each change when its call resolves", async () => {
      await using store = await newStore();
      const ref = store.member("a");
      assertEquals(readdirSync(store.folder), []);
      for (const n of [1, 2, 3]) assertEquals([await ref.add(1), storedNumber(store.file, "a")], [n, n]);
      assertEquals(sql(store.file, "PRAGMA journal_mode"), [{ journal_mode: "wal" }]);
    });

    test("a stored actor comes back after stop and shutdown without init, and its tells are kept", async () => {
      await using store = await newStore();
      const ref = store.member("a");
      await Promise.all([ref.add(1), stop(ref), ref.add(10)]);
      tell(ref).add(100);
      await shutdown();
      assert(!existsSync(`${store.file}-wal`), "the file was not closed");
      assertEquals([await ref.get(), await store.inits()], [111, 1]);
    });

    test("a stored actor comes back after idleTimeout without init", async () => {
      await using store = await newStore({ idleTimeout: 1 });
      for (const n of [1, 2, 3]) {
        assertEquals(await store.member("a").add(1), n);
        await eventually(async () => (await inspect()).every((row) => row.name !== store.name));
      }
      assertEquals(await store.inits(), 1);
    });

    test("no call resolves and no view changes before the commit, while other actors go on", async () => {
      await using store = await newStore();
      const ref = store.member("a"), seen = await view(ref), gate = await unique("store: ran");
      using blocker = connect(store.file);
      blocker.exec("BEGIN IMMEDIATE");
      let settled = 0;
      const calls = [ref.add(1), ref.get(), ref.addAndThrow(1), ref.addAndSignal(1, gate)];
      for (const call of calls) call.then(() => settled++, () => settled++);
      await opened(gate);
      for (const name of ["a", "b", "c"]) await sharedCell(`store: bystander ${name}`, 0).update((n) => n + 1);
      assertEquals([settled, seen.current], [0, 0]);
      blocker.exec("COMMIT");
      await Promise.allSettled(calls);
      assertEquals([await calls[1], seen.current, storedNumber(store.file, "a")], [1, 3, 3]);
    });

    test("turns that wait share a commit, across actors", async () => {
      await using store = await newStore();
      const refs = Array.from({ length: 10 }, (_, i) => store.member(`${i}`)), gate = await unique("store: ran");
      await Promise.all(refs.map(start));
      const before = commits(store.file);
      using blocker = connect(store.file);
      blocker.exec("BEGIN IMMEDIATE");
      const calls = refs.flatMap((ref) => Array.from({ length: 20 }, () => ref.addAndSignal(1, gate)));
      await opened(gate, 200);
      await eventually(async () => (await inspect()).every((row) => row.running === undefined));
      blocker.exec("COMMIT");
      await Promise.all(calls);
      assertEquals(commits(store.file) - before, Math.max(threads, 1));
      assertEquals(refs.map((_, i) => storedNumber(store.file, `${i}`)), refs.map(() => 20));
    });

    test("reads, turns that change nothing and restarts write nothing", async () => {
      await using store = await newStore();
      const ref = store.member("a"), value = () => new Map([["k", [new Date(0), new Uint8Array(3)]]]);
      await ref.keep(value());
      // With the write lock taken, a call that wrote would fail.
      using blocker = connect(store.file);
      blocker.exec("BEGIN IMMEDIATE");
      await stop(ref);
      const results = await Promise.all([
        ref.get(),
        ref.add(0),
        ref.keep(value()),
        chain(ref, (r) => r.add(1).add(-1)),
      ]);
      assertEquals(results, [0, 0, undefined, 0]);
    });

    test("the result of init is stored before anyone sees it", async () => {
      await using store = await newStore();
      assertEquals([await store.member("a").get(), storedNumber(store.file, "a")], [0, 0]);
    });

    test("a change before a throw is stored, unless the actor has rollback", async () => {
      await using store = await newStore();
      const undoing = await declare({ file: store.file, rollback: true });
      for (const [ref, key, n] of [[store.member("a"), "a", 11], [undoing("b"), "b", 1]]) {
        await Promise.all([ref.add(1), assertFails(ref.addAndThrow(10), "on purpose")]);
        assertEquals([storedNumber(store.file, key), await ref.get()], [n, n]);
      }
    });

    test("a chain is stored in one commit, or with rollback not at all", async () => {
      await using store = await newStore({ rollback: true });
      const ref = store.member("a");
      await ref.add(3);
      const before = commits(store.file);
      assertEquals(await chain(ref, (r) => r.multiply(10).add(15)), 45);
      await assertFails(chain(ref, (r) => r.add(1).addAndThrow(1)), "on purpose");
      assertEquals([storedNumber(store.file, "a"), commits(store.file) - before], [45, 1]);
    });

    test("a change made before until is stored while the handler is parked", async () => {
      await using store = await newStore();
      const ref = store.member("a"), parked = ref.addAndReach(1, 5);
      assertEquals([await ref.get(), storedNumber(store.file, "a")], [1, 1]);
      assertEquals(await Promise.all([ref.add(4), parked]), [5, 5]);
    });

    test("a shared cell keeps its value in a store, given as a path or a URL", async () => {
      await using store = await newStore();
      const { file } = store;
      for (const path of [file, pathToFileURL(file), pathToFileURL(file).href]) {
        const cell = sharedCell(await unique("store: cell"), 1, { store: sqliteStore(path) });
        await Promise.all(Array.from({ length: 10 }, () => cell.update((n) => n + 1)));
        await shutdown();
        assertEquals(await cell.get(), 11);
        await cell.set(undefined);
        await shutdown();
        assertEquals(await cell.get(), undefined);
      }
      assertEquals(sql(file, "SELECT count(*) AS rows FROM actors"), [{ rows: 3 }]);
    });
  });

  testOnThreads("any string is a name or a key", async () => {
    await using store = await newStore();
    const texts = ["a", "A", "a ", "a\0", "a\0b", "\ud800", "\udc00", "\ufffd", "\\ud800", "1", "01", "'\"\n", "é😀"];
    const keys = ["", ...texts, "k".repeat(100_000)];
    const families = await Promise.all(texts.map((text) => declare({ file: store.file, name: store.name + text })));
    const refs = [...keys.map((key) => store.member(key)), ...families.map((family) => family(""))];
    await Promise.all(refs.map((ref, i) => ref.add(i + 1)));
    await shutdown();
    assertEquals(await Promise.all(refs.map((ref) => ref.get())), refs.map((_, i) => i + 1));
  });

  testOnThreads("stored state keeps the values that a message keeps", async () => {
    await using store = await newStore();
    const value = [new Map([[1n, new Set([undefined, -0])]]), new Date(5), /a/g, new Float64Array([0.5]), "\0\ud800"];
    await store.member("a").keep([value, new ActorCrashedError("gone", { cause: 1 })]);
    await shutdown();
    const [loaded, error] = await store.member("a").value();
    assertEquals([loaded, error instanceof ActorCrashedError, error.cause], [value, true, 1]);
  });

  testOnThreads("families on several threads write to one file at once", async () => {
    await using store = await newStore();
    const own = await declare({ file: store.file, thread: "own" });
    const refs = [store.member("0"), store.member("1"), own("2"), own("3")];
    await Promise.all(refs.map(async (ref) => {
      for (let i = 0; i < 25; i++) await ref.add(1);
    }));
    assertEquals(new Set(await Promise.all(refs.map((ref) => ref.thread()))).size, 4);
    assertEquals(refs.map((_, i) => storedNumber(store.file, `${i}`)), [25, 25, 25, 25]);
  });

  testOnThreads("after its thread crashes an actor loads what was stored, and its view follows", async () => {
    await using store = await newStore();
    const ref = store.member("a"), seen = await view(ref), thread = await ref.thread();
    await ref.add(1);
    await assertRejects(() => ref.addAndExit(10), ActorCrashedError);
    assertEquals([seen.current, await ref.add(1), seen.current], [1, 2, 2]);
    assertNotEquals(await ref.thread(), thread);
    assertEquals(await store.inits(), 1);
  });
}
