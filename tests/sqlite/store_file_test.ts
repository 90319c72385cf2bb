import { start, stop } from "@soloist/actors";
import { assertEquals, assertInstanceOf } from "@std/assert";
import { copyFileSync, mkdirSync, readdirSync, readFileSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { testOnThreads } from "../support/actors.ts";
import {
  assertFails,
  connect,
  declare,
  hasSqlite,
  newStore,
  ownRuntime,
  putRow,
  sql,
  startProcess,
} from "../support/fixtures/store_support.ts";
import { isDeno, tempFolder } from "../support/mod.ts";
import { FIXTURE_NAME, fixtureValues } from "./fixtures/store_format_1.ts";

/** A store whose closed file has a row for the key "a". */
async function usedStore(options = {}) {
  const store = await newStore(options);
  await store.member("a").add(1);
  await stop(store.member("a"));
  return store;
}

/** Asserts that each attempt to use "a" fails, naming the file, and that neither its bytes change nor `init` runs. */
async function assertRefused({ file, member, inits }, ...texts) {
  const before = [readFileSync(file), await inits()];
  await assertFails(member("a").add(1), "ActorError", file, ...texts);
  const error = await assertFails(member("a").get(), "ActorError", file, ...texts);
  assertEquals([readFileSync(file), await inits()], before);
  return error;
}

function overwrite(file, change) {
  const bytes = readFileSync(file);
  change(bytes);
  writeFileSync(file, bytes);
}

if (hasSqlite) {
  testOnThreads("a file that is no database is refused and left alone", async () => {
    await using store = await newStore();
    for (const text of ["\n", "notes", "notes\n".repeat(2000)]) {
      writeFileSync(store.file, text);
      await assertRefused(store, "no SQLite database");
    }
    assertEquals(readdirSync(store.folder), ["app.db"]);
  });

  testOnThreads("another application's database is refused and left alone, with its log", async () => {
    await using store = await newStore();
    sql(store.file, "CREATE TABLE actors (film)");
    await assertRefused(store, "another application");
    assertEquals(readdirSync(store.folder), ["app.db"]);

    const source = join(store.folder, "source.db");
    {
      using crashed = connect(source);
      crashed.exec("PRAGMA journal_mode = WAL; PRAGMA application_id = 7");
      for (const suffix of ["", "-wal"]) copyFileSync(source + suffix, store.file + suffix);
    }
    const log = readFileSync(`${store.file}-wal`);
    await assertRefused(store, "another application");
    assertEquals(readFileSync(`${store.file}-wal`), log);
  });

  testOnThreads("an empty file becomes a store", async () => {
    await using store = await newStore();
    writeFileSync(store.file, "");
    assertEquals(await store.member("a").add(1), 1);
  });

  testOnThreads("a newer file format is refused and left alone", async () => {
    await using store = await usedStore();
    sql(store.file, "PRAGMA user_version = 3");
    await assertRefused(store, "format 3", "Upgrade");
  });

  testOnThreads("a corrupt file is refused and left alone, and works once it is restored", async () => {
    await using store = await usedStore();
    const good = readFileSync(store.file);
    const injuries = [
      () => overwrite(store.file, (bytes) => bytes.fill(0xab, 4096)),
      () => overwrite(store.file, (bytes) => bytes.fill(0, 0, 100)),
      () => overwrite(store.file, (bytes) => bytes.write('"n":7', bytes.indexOf('"n":1'))),
      () => truncateSync(store.file, 6000),
      () => sql(store.file, "UPDATE actors SET version = 0"),
      () => sql(store.file, "UPDATE actors SET state = 'text'"),
      () => sql(store.file, "DROP TABLE actors"),
    ];
    for (const injure of injuries) {
      injure();
      await assertRefused(store, "corrupt", "backup");
      writeFileSync(store.file, good);
    }
    assertEquals(await store.member("a").get(), 1);
  });

  testOnThreads("a row that cannot be decoded fails its own actor and no other", async () => {
    await using store = await usedStore();
    putRow(store.file, store.name, "a", 1, '{"n":');
    await assertRefused(store, "damaged");
    assertEquals(await store.member("b").add(1), 1);
  });

  testOnThreads("state of a newer version is refused and left alone", async () => {
    await using store = await usedStore({ version: 2, migration: "double" });
    putRow(store.file, store.name, "a", 3, '{"count":1}');
    await assertRefused(store, "version 3", "newer");
  });

  testOnThreads("older state is left alone when migrate is missing, throws or returns nothing", async () => {
    for (const [migration, text] of [[undefined, "migrate"], ["forget", "undefined"], ["fail", "no way up"]]) {
      await using store = await usedStore({ version: 2, migration });
      putRow(store.file, store.name, "a", 1, '{"count":1}');
      const error = await assertRefused(store, "version 1", text);
      if (migration === "fail") assertInstanceOf(error.cause, RangeError);
    }
  });

  testOnThreads("older state is migrated once, and stored under the new version", async () => {
    await using store = await usedStore({ version: 5, migration: "double" });
    const ref = store.member("a");
    putRow(store.file, store.name, "a", 2, '{"count":21}');
    await start(ref);
    assertEquals(sql(store.file, "SELECT version FROM actors"), [{ version: 5 }]);
    await stop(ref);
    assertEquals([await ref.get(), await ref.value(), await store.inits()], [42, 2, 1]);
  });

  testOnThreads("a missing folder says what to do, and the next call finds it once it exists", async () => {
    await using store = await newStore();
    const folder = join(store.folder, "data"), ref = (await declare({ file: join(folder, "app.db") }))("a");
    await assertFails(ref.add(1), `the folder ${folder} does not exist`, "Create it");
    mkdirSync(folder);
    assertEquals(await ref.add(1), 1);
    await assertFails((await declare({ file: folder }))("a").get(), folder, "not a file");
  });

  testOnThreads("the file that the first release wrote still opens, and takes changes", async () => {
    await using store = await newStore();
    copyFileSync(new URL("./fixtures/store_format_1.db", import.meta.url), store.file);
    const member = await declare({ file: store.file, name: FIXTURE_NAME, version: 3 });
    for (const [key, value] of fixtureValues) {
      assertEquals([await member(key).value(), await member(key).add(1)], [value, 8]);
    }
  });

  testOnThreads("a backup made while the actors run is a whole store", async () => {
    await using store = await newStore();
    const backup = join(store.folder, "backup.db");
    await using app = startProcess({ file: store.file, name: `${store.name} backed up` });
    await app.call("a", "add", 1);
    sql(store.file, "VACUUM INTO ?", backup);
    assertEquals(await app.call("a", "add", 1), 2);
    assertEquals(await (await declare({ file: backup, name: `${store.name} backed up` }))("a").add(10), 11);
    assertEquals((await app.kill()).stderr, "");
  });

  Deno.test("a missing Deno permission names the flags, and those are enough", { ignore: !isDeno }, async () => {
    using folder = tempFolder();
    const file = join(folder.path, "app.db"), flag = `--allow-write=${folder.path}`;
    for (const permissions of [["-R"], ["-R", `--allow-write=${file}`]]) {
      await using app = startProcess({ file }, ownRuntime(permissions));
      await assertFails(app.call("a", "add", 1), file, `--allow-read ${flag}`);
    }
    await using app = startProcess({ file }, ownRuntime(["--allow-read", flag]));
    assertEquals(await app.call("a", "add", 1), 1);
  });

  Deno.test("a file moves between Node and Deno, even after a kill", { ignore: isDeno }, async () => {
    const { runtimePath } = await import("../../tools/on_demand.js"), { root } = await import("../../tools/project.js");
    const deno = [
      runtimePath("deno"),
      "run",
      "--no-check",
      "-A",
      join(root, "tests/support/fixtures/store_process.ts"),
    ];
    using folder = tempFolder();
    const file = join(folder.path, "app.db"), key = "é\0\ud800";
    for (const [i, command] of [ownRuntime(), deno, ownRuntime()].entries()) {
      await using app = startProcess({ file }, command);
      assertEquals([await app.call(key, "add", 1), await app.call(key, "value")], [i + 1, key]);
    }
  });
} else {
  Deno.test("files can be opened only where there is node:sqlite", { ignore: true }, () => {});
}
