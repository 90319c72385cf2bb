import { ActorCrashedError, shutdown, start, stop } from "@soloist/actors";
import { assert, assertEquals, assertRejects } from "@std/assert";
import { delay } from "@std/async";
import fc from "fast-check";
import { mkdirSync, rmdirSync } from "node:fs";
import { collectReports, eventually, testOnThreads } from "../../support/actors.ts";
import { hasSqlite, putRow, sql } from "../../support/fixtures/store_support.ts";
import { newStoredFamily } from "../../support/fixtures/timer_support.ts";

if (hasSqlite) {
  testOnThreads("a release without timers leaves the members to be checked by the next that has some", async () => {
    await using timed = await newStoredFamily();
    await timed.member("a").set({ at: 9e12 });
    await using untimed = await newStoredFamily({ file: timed.file, untimed: true });
    await shutdown();
    for (const table of ["timers", "schedules"]) sql(timed.file, `UPDATE ${table} SET name = ?`, untimed.name);
    await untimed.member("a").set({});
    assertEquals([timed.rows("timers"), timed.rows("schedules")], [0, 0]);
  });

  testOnThreads("a program without timers leaves the file in format 1, erase or not", async () => {
    await using family = await newStoredFamily({ untimed: true });
    await family.member("a").set({});
    await family.member("a").erase();
    await start(family.member);
    assertEquals(sql(family.file, "PRAGMA user_version"), [{ user_version: 1 }]);
  });

  for (const thread of ["shared", "own"]) {
    testOnThreads(`timers resume with no message after the crash of any ${thread} thread`, async () => {
      await using family = await newStoredFamily({ thread });
      const reports = collectReports();
      // The watcher is on the thread of "", and on two shared threads "1" is on the other.
      // That thread opens the file first: a commit that had to wait for its lock would be overtaken by the exit.
      await family.member("").set({ at: 9e12 });
      await family.member("1").set({ at: 0, act: "exitOnce" });
      await family.ranInFile("1");
      // The row first, or a watcher that looked now would have the loaded member write its time back.
      putRow(family.file, family.name, "", 1, '{"runs":[],"act":"clear","at":0}');
      sql(family.file, "UPDATE timers SET due = 0");
      await assertRejects(() => family.member("").exit(), ActorCrashedError);
      await family.ranInFile("");
      assertEquals([family.runsInFile("1").length, family.runsInFile("").length], [1, 1]);
      // A report comes by another link than the call's rejection.
      await eventually(() => reports.length >= 2);
      assertEquals(reports.map(({ error }) => error.name), ["ActorCrashedError", "ActorCrashedError"]);
    });
  }

  testOnThreads("hundreds of members that unload at once each run once, and none early", async () => {
    await using family = await newStoredFamily({ idleTimeout: 0 });
    const now = Date.now(), times = Array.from({ length: 500 }, (_, i) => now + i % 250);
    await Promise.all(times.map((at, i) => family.member(`${i}`).set({ at })));
    await eventually(() => family.rows("timers") === 0);
    const rows = sql(family.file, "SELECT key, CAST(state AS TEXT) AS state FROM actors");
    assertEquals(rows.length, 500);
    for (const { key, state } of rows) {
      const { runs } = JSON.parse(state);
      assert(runs.length === 1 && runs[0] >= times[key], `${key} was due at ${times[key]}, and ran at ${runs}`);
    }
  });

  testOnThreads("start(family) rejects if the store cannot be opened, and works once it can", async () => {
    await using family = await newStoredFamily();
    mkdirSync(family.file);
    await assertRejects(() => start(family.member), Error, "a folder or a device");
    rmdirSync(family.file);
    await start(family.member);
    assertEquals(family.rows("schedules"), 1);
  });

  testOnThreads(
    "whatever is set, moved, stopped and erased around their times, no timer is lost or repeated",
    async () => {
      await using family = await newStoredFamily({ idleTimeout: 3 });
      const reports = collectReports();
      const step = fc.tuple(fc.constantFrom("set", "set", "stop", "erase", "doom"), fc.nat(12), fc.nat(12));
      const plans = fc.sample(fc.noBias(fc.array(step, { minLength: 6, maxLength: 6 })), { seed: 1, numRuns: 150 });
      const last = await Promise.all(plans.map(async (plan, key) => {
        const ref = family.member(`${key}`);
        for (const [what, ahead, pause] of plan) {
          if (what === "stop") await stop(ref);
          else if (what === "erase") await ref.erase();
          else await ref.set({ at: Date.now() + ahead, act: what === "doom" ? "erase" : "clear" });
          await delay(pause);
        }
        const at = Date.now() + plan[0][1];
        await Promise.all([ref.set({ at, act: key % 3 ? "clear" : "erase", runs: [] }), key % 2 && stop(ref)]);
        return at;
      }));
      await eventually(() => family.rows("timers") === 0);
      await family.unloaded();
      assertEquals([family.rows("actors"), reports], [100, []]);
      for (const [key, at] of last.entries()) {
        if (key % 3) assertEquals(family.runsInFile(`${key}`).map((run) => run >= at), [true]);
      }
    },
  );
}
