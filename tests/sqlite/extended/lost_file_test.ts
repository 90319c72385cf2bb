import { shutdown, stop } from "@soloist/actors";
import { assertEquals, assertStringIncludes } from "@std/assert";
import { copyFileSync, mkdirSync, readdirSync, renameSync, rmSync, truncateSync } from "node:fs";
import { join } from "node:path";
import { collectReports, inBothModes, testOnThreads } from "../../support/actors.ts";
import { tempFolder } from "../../support/mod.ts";
import { assertFails, connect, hasSqlite, newStore, sql, storedNumber } from "../../support/fixtures/store_support.ts";

const MOVED = "deleted, moved or replaced";

/** The `n` of a key in a copy of the main file alone. */
function inCopy(file, key) {
  using folder = tempFolder();
  copyFileSync(file, join(folder.path, "copy.db"));
  return storedNumber(join(folder.path, "copy.db"), key);
}

if (hasSqlite) {
  // On two threads, "0" and "1" have one each.
  testOnThreads("a change to a file that has been deleted rejects", async () => {
    await using store = await newStore();
    await store.member("0").add(1);
    for (const name of readdirSync(store.folder)) rmSync(join(store.folder, name));
    await assertFails(store.member("0").add(10), "ActorError", store.file, MOVED);
    assertEquals(await store.member("0").get(), 1);
    await stop(store.member("0"));
    assertEquals([await store.member("0").add(5), storedNumber(store.file, "0")], [5, 5]);
  });

  testOnThreads("a file that is renamed gets what was acknowledged and no more, and may be put back", async () => {
    await using store = await newStore();
    const other = join(store.folder, "other.db");
    await store.member("0").add(1);
    renameSync(store.file, other);
    await assertFails(store.member("0").add(10), MOVED);
    assertEquals(inCopy(other, "0"), 1);
    renameSync(other, store.file);
    assertEquals([await store.member("0").add(2), storedNumber(store.file, "0")], [3, 3]);
  });

  testOnThreads("a change rejects once the folder has been moved", async () => {
    using parent = tempFolder();
    mkdirSync(join(parent.path, "a"));
    await using store = await newStore({ file: join(parent.path, "a", "app.db") });
    await store.member("0").add(1);
    renameSync(join(parent.path, "a"), join(parent.path, "b"));
    await assertFails(store.member("0").add(10), MOVED);
    await stop(store.member("0"));
    assertEquals(storedNumber(join(parent.path, "b", "app.db"), "0"), 1);
  });

  testOnThreads("a file that replaces the store is used by no thread, and stays as it was", async () => {
    await using store = await newStore();
    const backup = join(store.folder, "backup.db");
    await store.member("0").add(1);
    sql(store.file, "VACUUM INTO ?", backup);
    await store.member("0").add(1);
    renameSync(backup, store.file);
    await assertFails(store.member("1").add(10), "deleted or replaced");
    await assertFails(store.member("0").add(10), MOVED);
    await stop(store.member("0"));
    assertEquals([await store.member("0").get(), await store.member("1").get()], [1, 0]);
  });

  testOnThreads("nothing acknowledged is lost with the log, and no thread goes on without it", async () => {
    await using store = await newStore();
    await store.member("0").add(5);
    rmSync(`${store.file}-wal`);
    await assertFails(store.member("1").add(1), "its log", "better-sqlite3");
    assertEquals(await store.member("0").add(1), 6);
    await assertFails(store.member("0").add(1), "its log", "shutdown()");
    assertEquals(inCopy(store.file, "0"), 6);
    await stop(store.member("0"));
    assertEquals([await store.member("0").add(1), await store.member("1").add(1)], [7, 1]);
  });

  testOnThreads("a change rejects if a restart would put an older copy of the log over it", async () => {
    await using store = await newStore();
    const copy = join(store.folder, "copy");
    await store.member("0").add(5);
    copyFileSync(`${store.file}-wal`, copy);
    renameSync(copy, `${store.file}-wal`);
    await assertFails(store.member("0").add(1), "its log");
  });

  testOnThreads("changes reject once the file has been emptied", async () => {
    await using store = await newStore();
    await store.member("0").add(1);
    truncateSync(store.file);
    for (const amount of [10, 100]) await assertFails(store.member("0").add(amount), MOVED);
  });

  inBothModes((test) => {
    test("a shutdown completes the main file though another connection is open, or says why not", async () => {
      await using store = await newStore();
      const reports = collectReports();
      await store.member("0").add(1);
      using other = connect(store.file);
      other.exec("BEGIN; SELECT * FROM actors");
      await store.member("0").add(1);
      await shutdown();
      assertEquals(reports.length, 1);
      assertStringIncludes(reports[0].error.message, "still in the -wal file");

      other.exec("COMMIT");
      await store.member("0").add(1);
      await shutdown();
      assertEquals([inCopy(store.file, "0"), reports.length], [3, 1]);
    });
  });
}
