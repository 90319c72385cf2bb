import { start, stop, tell, view } from "@soloist/actors";
import { sharedCell } from "@soloist/actors/collections";
import { sqliteStore } from "@soloist/actors/sqlite";
import { assertEquals, assertStringIncludes } from "@std/assert";
import { spawnSync } from "node:child_process";
import { chmodSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { collectReports, eventually, inBothModes, open, opened, testOnThreads, unique } from "../../support/actors.ts";
import {
  assertFails,
  connect,
  hasSqlite,
  newStore,
  ownRuntime,
  putRow,
  sql,
  startProcess,
  storedNumber,
} from "../../support/fixtures/store_support.ts";
import { tempFolder } from "../../support/mod.ts";

const REFUSE = "CREATE TRIGGER refuse BEFORE UPDATE ON actors BEGIN SELECT RAISE(ABORT, 'refused by the test'); END";

function works([command, ...args]) {
  return spawnSync(command, [...args, "true"]).status === 0;
}

/** Runs a command so that file modes bind it, as they do not bind root. */
const UNPRIVILEGED = process.getuid?.() === 0
  ? ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-all"]
  : ["env"];

/** Runs a command that sees a small disk at `folder`. */
function onSmallDisk(folder) {
  return ["unshare", "-rm", "sh", "-c", 'mount -t tmpfs -o size=512k tmpfs "$0" && exec "$@"', folder];
}

function hasSmallDisks() {
  using folder = tempFolder();
  return works(onSmallDisk(folder.path));
}

if (hasSqlite) {
  inBothModes((test) => {
    test("a failed commit rejects every call that saw its state, and the actor goes back to what is stored", async () => {
      await using store = await newStore();
      const ref = store.member("a"), seen = await view(ref), gate = await unique("store: hold");
      await ref.add(1);
      using blocker = connect(store.file);
      blocker.exec(`BEGIN IMMEDIATE; ${REFUSE}`);
      const [first, ...rest] = [ref.add(10), ref.get(), ref.addAndReach(100, 5000), ref.addAndHold(1000, gate)]
        .map((call) => assertFails(call, "ActorError", "Cannot store", store.file, "refused by the test"));
      await opened(`${gate}: entered`);
      blocker.exec("COMMIT");
      await first;
      // The last handler is still running, on state that was lost. It must fail although commits work again.
      blocker.exec("DROP TRIGGER refuse");
      await open(gate);
      await Promise.all(rest);
      assertEquals([await ref.get(), seen.current, storedNumber(store.file, "a")], [1, 1, 1]);
      assertEquals([await ref.add(1), seen.current, storedNumber(store.file, "a")], [2, 2, 2]);
    });

    test("a commit that fails for one actor stores nothing for the others in it", async () => {
      await using store = await newStore();
      const [a, b] = [store.member("0"), store.member("2")], gate = await unique("store: ran");
      assertEquals(await a.thread(), await b.thread());
      using blocker = connect(store.file);
      blocker.exec(`BEGIN IMMEDIATE; ${REFUSE.replace("BEGIN", "WHEN new.key = '2' BEGIN")}`);
      const calls = [a.add(1), b.add(1), b.addAndSignal(1, gate)].map((call) => assertFails(call, "refused"));
      await opened(gate);
      blocker.exec("COMMIT");
      await Promise.all(calls);
      assertEquals([await a.get(), await b.get(), storedNumber(store.file, "0")], [0, 0, 0]);
    });

    test("a tell whose commit fails goes to onError", async () => {
      await using store = await newStore();
      const ref = store.member("a"), reports = collectReports();
      await start(ref);
      sql(store.file, REFUSE);
      tell(ref).add(1);
      const { error, source } = await eventually(() => reports[0]);
      assertStringIncludes(error.message, "refused by the test");
      assertEquals([source, await ref.get()], [{ name: store.name, key: "a" }, 0]);
    });

    test("a state that cannot be stored fails its own call, says where the value is, and is taken back", async () => {
      await using store = await newStore();
      const ref = store.member("a");
      const [, , , , last] = await Promise.all([
        ref.add(1),
        assertFails(ref.keepFunction(), "TypeError", `${store.name}("a")`, store.file, "a function at .value[0]"),
        assertFails(ref.keep({ ref }), "TypeError", "a ref to an actor at .value.ref", "key instead"),
        assertFails(ref.fill(64 * 2 ** 20), "RangeError", "64 MiB", "family"),
        ref.add(1),
      ]);
      assertEquals([last, await ref.value(), storedNumber(store.file, "a")], [2, "a", 2]);
    });

    test("a shared cell's failed update leaves its value, and the next one works", async () => {
      await using store = await newStore();
      const cell = sharedCell(await unique("store: cell"), 1, { store: sqliteStore(store.file) });
      await cell.get();
      sql(store.file, REFUSE);
      await assertFails(cell.update((n) => n + 10), "refused by the test");
      sql(store.file, "DROP TRIGGER refuse");
      assertEquals(await cell.update((n) => n + 1), 2);
    });
  });

  testOnThreads("a row that something else changed is not overwritten, and loads after a stop", async () => {
    await using store = await newStore();
    const ref = store.member("a");
    await ref.add(1);
    putRow(store.file, store.name, "a", 1, '{"n":50}');
    await assertFails(ref.add(1), store.file, "something else has changed its row", "stop()");
    await stop(ref);
    assertEquals(await ref.add(1), 51);
  });

  testOnThreads("a call fails, and does not hang, when another connection keeps the write lock", async () => {
    await using store = await newStore();
    const ref = store.member("a");
    await ref.add(1);
    using blocker = connect(store.file);
    blocker.exec("BEGIN IMMEDIATE");
    await assertFails(ref.add(10), store.file, "locked for 5 s");
    blocker.exec("COMMIT");
    assertEquals(await ref.add(1), 2);
  });

  Deno.test("on a full disk a change fails and is taken back, and one that fits works", {
    ignore: !hasSmallDisks(),
  }, async () => {
    using folder = tempFolder();
    const file = join(folder.path, "app.db");
    await using app = startProcess({ file }, [...onSmallDisk(folder.path), ...ownRuntime()]);
    await app.call("a", "add", 1);
    await assertFails(app.call("a", "fill", 2 ** 20), file, "the disk is full");
    assertEquals([await app.call("a", "get"), await app.call("a", "add", 1)], [1, 2]);
    await app.call("a", "shutdown");
    assertEquals([await app.call("a", "get"), await app.call("a", "value")], [2, "a"]);
  });

  Deno.test("a read-only file can be read, and refuses changes", { ignore: !works(UNPRIVILEGED) }, async () => {
    using folder = tempFolder();
    const file = join(folder.path, "app.db");
    await using app = startProcess({ file }, [...UNPRIVILEGED, ...ownRuntime()]);
    await app.call("a", "add", 1);
    await app.call("a", "shutdown");
    const bytes = readFileSync(file);
    for (const path of [file, `${file}-lock`]) {
      chmodSync(path, 0o444);
      await assertFails(app.call("a", "add", 10), "Cannot store", file, "read-only");
      assertEquals(await app.call("a", "get"), 1);
      await app.call("a", "shutdown");
    }
    assertEquals(readFileSync(file), bytes);
  });

  Deno.test("a read-only folder says what to do", { ignore: !works(UNPRIVILEGED) }, async () => {
    using folder = tempFolder();
    const file = join(folder.path, "app.db");
    chmodSync(folder.path, 0o555);
    await using app = startProcess({ file }, [...UNPRIVILEGED, ...ownRuntime()]);
    await assertFails(app.call("a", "add", 1), file, "read-only", "its folder");
    assertEquals(readdirSync(folder.path), []);
    chmodSync(folder.path, 0o755);
    assertEquals(await app.call("a", "add", 1), 1);
  });
} else {
  Deno.test("commits can fail only where there is node:sqlite", { ignore: true }, () => {});
}
