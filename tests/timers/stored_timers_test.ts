import { members, shutdown, start, stop } from "@soloist/actors";
import { assertEquals, assertStringIncludes } from "@std/assert";
import { FakeTime } from "@std/testing/time";
import { Buffer } from "node:buffer";
import { crc32 } from "node:zlib";
import { collectReports, eventually, open, opened, unique, useThreads } from "../support/actors.ts";
import { connect, hasSqlite, putRow, sql } from "../support/fixtures/store_support.ts";
import { newStoredFamily } from "../support/fixtures/timer_support.ts";

function onFakeClock(name, options, body) {
  Deno.test({ name, ignore: !hasSqlite }, async () => {
    await useThreads(0);
    using time = new FakeTime(0);
    await using family = await newStoredFamily(options);
    await body(family, time);
  });
}

/** Waits until the watcher, which works in the background, has set its alarm. */
async function settle({ member, unloaded }) {
  await unloaded();
  await start(member);
}

/** Gives the file rows that a release without timers wrote. */
function putOldRows({ file, name }, version, states) {
  using database = connect(file);
  database.exec(`PRAGMA application_id = 0x536f6c6f; PRAGMA user_version = 1; PRAGMA journal_mode = WAL;
    CREATE TABLE actors (name TEXT NOT NULL, key TEXT NOT NULL, version INTEGER NOT NULL, checksum INTEGER NOT NULL,
    state BLOB NOT NULL, PRIMARY KEY (name, key)); BEGIN`);
  const insert = database.prepare("INSERT INTO actors VALUES (?, ?, ?, ?, ?)");
  for (const [key, state] of Object.entries(states)) {
    const json = JSON.stringify(state);
    insert.run(name, key, version, crc32(`${name}\n${key}\n${version}\n${json}`), Buffer.from(json));
  }
  database.exec("COMMIT");
}

onFakeClock("a member that was unloaded is loaded when it is due, and unloaded again", {}, async (family, time) => {
  for (const [key, at] of [["a", 5000], ["", 1000]]) {
    await family.member(key).set({ at });
    await stop(family.member(key));
  }
  await settle(family);
  time.tick(1000);
  assertEquals(await family.ranInFile(""), [1000]);
  await settle(family);
  assertEquals([await family.count("dispose"), family.rows("timers")], [3, 1]);
  time.tick(4000);
  assertEquals(await family.ranInFile("a"), [5000]);
});

onFakeClock("start(family) watches after a restart, and loads only what is due", {}, async (family, time) => {
  await Promise.all([family.member("due").set({ at: 1000 }), family.member("far").set({ at: 9e12 })]);
  await shutdown();
  time.tick(60_000);
  for await (const _ of members(family.member)) assertEquals(await family.live(), []);
  assertEquals(family.runsInFile("due"), []);
  await start(family.member);
  assertEquals(await family.ranInFile("due"), [60_000]);
  await settle(family);
  assertEquals(await family.count("dispose"), 3);
});

onFakeClock("any first message watches, and its member's overdue timers go before it", {}, async (family, time) => {
  await Promise.all([family.member("a").set({ at: 20, other: 10 }), family.member("b").set({ at: 30 })]);
  await shutdown();
  time.tick(100);
  assertEquals(await family.member("a").runs(), ["other", 100]);
  assertEquals(await family.ranInFile("b"), [100]);
});

onFakeClock("the wait after a failure grows though the member is unloaded", {}, async (family, time) => {
  const reports = collectReports();
  await family.member("a").set({ at: 1000, act: "fail" });
  await stop(family.member("a"));
  for (const [i, wait] of [1000, 1000, 2000, 4000].entries()) {
    await settle(family);
    time.tick(wait);
    await eventually(() => reports.length > i);
  }
  await settle(family);
  assertEquals(family.runsInFile("a"), [1000, 2000, 4000, 8000]);
  assertEquals(sql(family.file, "SELECT due FROM timers"), [{ due: 16_000 }]);
});

onFakeClock(
  "a member that cannot load is reported and tried again, and holds no other up",
  {},
  async (family, time) => {
    const reports = collectReports();
    await Promise.all([family.member("a").set({ at: 10 }), family.member("b").set({ at: 20 })]);
    await shutdown();
    sql(family.file, "UPDATE actors SET checksum = checksum + 1 WHERE key = 'a'");
    time.tick(100);
    await start(family.member);
    await family.ranInFile("b");
    await settle(family);
    assertEquals(reports.map(({ source }) => source.key), ["a"]);
    assertStringIncludes(reports[0].error.message, "corrupt");
    sql(family.file, "UPDATE actors SET checksum = checksum - 1 WHERE key = 'a'");
    time.tick(1000);
    assertEquals(await family.ranInFile("a"), [1100]);
  },
);

onFakeClock("a run whose commit fails changes the state once, later", {}, async (family, time) => {
  const reports = collectReports();
  await family.member("a").set({ at: 10 });
  await stop(family.member("a"));
  await settle(family);
  sql(family.file, "CREATE TRIGGER refuse BEFORE UPDATE ON actors BEGIN SELECT RAISE(ABORT, 'no room'); END");
  time.tick(10);
  await eventually(() => reports.length > 0);
  await settle(family);
  sql(family.file, "DROP TRIGGER refuse");
  time.tick(1000);
  assertEquals([await family.ranInFile("a"), reports.length], [[1010], 1]);
});

onFakeClock("a timer that erases leaves nothing, and nor does a row deleted with SQL", {}, async (family, time) => {
  await Promise.all(["a", "b"].map((key) => family.member(key).set({ at: 10, act: "erase", other: 10 })));
  await shutdown();
  sql(family.file, "DELETE FROM actors WHERE key = 'b'");
  time.tick(10);
  await start(family.member);
  await eventually(() => family.rows("timers") === 0);
  await settle(family);
  assertEquals([family.rows("actors"), await family.count("init")], [0, 2]);
});

onFakeClock("timers that are added to a definition reach its stored members", {}, async (family, time) => {
  const states = Array.from({ length: 600 }, (_, i) => [`${i}`, { runs: [], act: "clear", at: i % 2 ? 9e12 : 0 }]);
  putOldRows(family, 1, { ...Object.fromEntries(states), none: { runs: [] } });
  time.tick(5);
  await start(family.member);
  const isLeft = () =>
    sql(
      family.file,
      "SELECT 1 FROM timers WHERE due = 5 UNION SELECT 1 FROM schedules WHERE unchecked_from NOTNULL",
    )[0];
  // A member may be loaded twice, so the count of those unloaded does not say that all have been.
  await eventually(async () => await family.count("dispose") >= 601 && !isLeft());
  await settle(family);
  assertEquals(sql(family.file, "SELECT due, count(*) AS n FROM timers GROUP BY 1"), [{ due: 9e12, n: 300 }]);
  assertEquals([family.runsInFile("598"), family.runsInFile("599")], [[5], []]);

  await shutdown();
  const loads = await family.count("dispose");
  await settle(family);
  assertEquals(await family.count("dispose"), loads);
});

onFakeClock("a new version has every member's time worked out again", { version: 2 }, async (family, time) => {
  await family.member("new").set({});
  await shutdown();
  putRow(family.file, family.name, "old", 1, '{"deadline":50,"runs":[]}');
  sql(family.file, "UPDATE schedules SET signature = replace(signature, '2', '1')");
  await start(family.member);
  await eventually(() => sql(family.file, "SELECT due FROM timers WHERE key = 'old'")[0]?.due === 50);
  await settle(family);
  time.tick(50);
  assertEquals(await family.ranInFile("old"), [50]);
});

for (const busy of ["reading", "being disposed of"]) {
  onFakeClock(`a member that is ${busy} when it is marked for checking keeps its timer`, {}, async (family, time) => {
    const a = family.member("a"), gate = await unique("gate"), reading = busy === "reading";
    await a.set({ at: 50_000, disposeAfter: reading ? undefined : gate });
    await family.member("b").set({ at: 10 });
    await stop(family.member("b"));
    const calls = [reading && a.slowRead(gate), stop(a)];
    await (reading ? opened(`${gate}: entered`) : opened(`${family.name}: dispose`, 2));
    sql(family.file, "UPDATE schedules SET unchecked_from = 'a'");
    // Wakes the watcher. It marks both, and goes past "a" before it has "b" loaded a second time.
    time.tick(10);
    await eventually(() => sql(family.file, "SELECT 1 FROM schedules WHERE unchecked_from IS NULL").length > 0);
    await eventually(() => family.rows("timers") === 1);
    await open(gate);
    await Promise.all(calls);
    await settle(family);
    time.tick(49_990);
    assertEquals(await family.ranInFile("a"), [50_000]);
  });
}

onFakeClock("a small mailboxLimit loses no timer", { mailboxLimit: 4 }, async (family, time) => {
  const refs = Array.from({ length: 20 }, (_, key) => family.member(`${key}`));
  for (const ref of refs) await ref.set({ at: 10 });
  await Promise.all(refs.map((ref) => stop(ref)));
  await settle(family);
  time.tick(10);
  await eventually(() => family.rows("timers") === 0);
  assertEquals(refs.map((_, key) => family.runsInFile(`${key}`)), refs.map(() => [10]));
});
