import { inspect, shutdown, stop } from "@soloist/actors";
import { assertEquals, assertRejects } from "@std/assert";
import { mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { collectReports, eventually, inBothModes, open, opened, testOnThreads, unique } from "../../support/actors.ts";
import {
  assertFails,
  declare,
  hasSqlite,
  newStore,
  ownRuntime,
  startProcess,
  storedNumber,
} from "../../support/fixtures/store_support.ts";
import { tempFolder } from "../../support/mod.ts";

const IN_USE = "in use by another process";

if (hasSqlite) {
  inBothModes((test) => {
    test("shutdown frees the file, which actors that were unloaded while idle do not", async () => {
      await using store = await newStore({ idleTimeout: 1 });
      await using other = startProcess({ file: store.file, name: store.name });
      for (const n of [1, 2]) {
        assertEquals(await store.member("a").add(1), n);
        await eventually(async () => (await inspect()).every((row) => row.name !== store.name));
      }
      await assertFails(other.call("a", "add", 10), IN_USE);
      await shutdown();
      assertEquals(await other.call("a", "add", 10), 12);
    });

    test("shutdown frees the file when it has to use force, and the unfinished change is not stored", async () => {
      await using store = await newStore();
      await using other = startProcess({ file: store.file, name: store.name });
      const ref = store.member("a"), gate = await unique("store: hold");
      collectReports();
      await ref.add(1);
      const held = assertFails(ref.addAndHold(100, gate), "ActorStoppedError");
      await opened(`${gate}: entered`);
      await Promise.all([shutdown({ timeout: 0 }), held]);
      await open(gate);
      assertEquals(await other.call("a", "add", 10), 11);
    });
  });

  testOnThreads("a second process is refused by any path to the file, until the first stops its actors", async () => {
    await using store = await newStore();
    const { folder, file, name } = store;
    mkdirSync(join(folder, "inner"));
    symlinkSync(folder, join(folder, "inner/up"));
    // Made and used while its target does not exist.
    symlinkSync("../app.db", join(folder, "inner/link.db"));
    const refs = [(await declare({ file: join(folder, "inner/link.db") }))("b"), store.member("a")];
    for (const ref of refs) await ref.add(1);
    await using plain = startProcess({ file, name });
    await using linked = startProcess(
      { file: "./up/inner/../inner/link.db", name },
      ownRuntime(),
      join(folder, "inner"),
    );
    await Promise.all([
      assertFails(plain.call("a", "add", 10), "ActorError", file, IN_USE, `pid ${process.pid}`),
      assertFails(linked.call("other", "get"), IN_USE),
      refs[1].add(1),
    ]);
    await Promise.all(refs.map(stop));
    assertEquals([await linked.call("a", "add", 10), storedNumber(file, "other")], [12, undefined]);
  });

  testOnThreads("a crashed thread neither frees the file for others nor keeps it from its process", async () => {
    await using store = await newStore();
    await using other = startProcess({ file: store.file, name: store.name });
    const survivor = store.member("a"), victim = (await declare({ file: store.file, thread: "own" }))("b");
    collectReports();
    await Promise.all([survivor.add(1), victim.add(1)]);
    await assertRejects(() => victim.addAndExit(1));
    await assertFails(other.call("a", "add", 10), IN_USE);
    assertEquals(await victim.add(1), 2);
    await stop(survivor);
    await assertRejects(() => victim.addAndExit(1));
    assertEquals(await other.call("a", "add", 10), 11);
  });

  Deno.test("of processes that start together one gets the file, and another does once that is killed", async () => {
    using folder = tempFolder();
    const file = join(folder.path, "app.db");
    await using a = startProcess({ file });
    await using b = startProcess({ file });
    await using c = startProcess({ file });
    const apps = [a, b, c];
    // This one starts no actor. Once it is answered, each process is ready to race.
    await Promise.all(apps.map((app) => app.call("", "shutdown")));
    const outcomes = await Promise.all(
      apps.map((app) =>
        Promise.all(["0", "1"].map((key) => app.call(key, "add", 1).catch(({ message }) => message.includes(IN_USE))))
      ),
    );
    assertEquals(outcomes.toSorted(), [[1, 1], [true, true], [true, true]]);
    const winner = outcomes.findIndex(([n]) => n === 1);
    await apps[winner].kill();
    assertEquals(await apps[(winner + 1) % 3].call("0", "add", 1), 2);
  });

  testOnThreads("a damaged lock says what to do", async () => {
    await using store = await newStore();
    writeFileSync(`${store.file}-lock`, "not a lock");
    await assertFails(store.member("a").get(), `${store.file}-lock`, "Delete the lock");
  });
} else {
  Deno.test("files can be locked only where there is node:sqlite", { ignore: true }, () => {});
}
