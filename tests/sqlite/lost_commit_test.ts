// State whose commit has failed is used for nothing, whoever holds the actor at that moment.

import { counter, inspect, shutdown, stop } from "@soloist/actors";
import { assertEquals, assertRejects } from "@std/assert";
import { join } from "node:path";
import { collectReports, eventually, open, opened, unique, useThreads } from "../support/actors.ts";
import { connect, hasSqlite, sql } from "../support/fixtures/store_support.ts";
import { tempFolder } from "../support/mod.ts";

/** A member whose timer has run, and whose commit waits for the lock. It fails at `fail`, and later ones at `mend`. */
async function memberWithDoomedRun() {
  const folder = tempFolder(), file = join(folder.path, "app.db"), name = await unique("lost commit");
  const { member } = await import(`./fixtures/lost_commit_actors.ts?${new URLSearchParams({ file, name })}`);
  const ref = member("key"), reports = collectReports();
  await ref.set(1);
  const database = connect(file);
  database.exec(`BEGIN IMMEDIATE; CREATE TRIGGER refuse BEFORE UPDATE ON actors WHEN new.state != old.state
    BEGIN SELECT RAISE(ABORT, 'refused'); END`);
  await open(`${name}: may ring`);
  await opened(`${name}: rang`);
  return {
    name,
    ref,
    timerRows: () => sql(file, "SELECT retries IS NOT NULL AS retrying FROM timers"),
    rings: () => sql(file, "SELECT CAST(state AS TEXT) ->> 'rings' AS rings FROM actors")[0].rings,
    running: (what: string) => eventually(async () => (await inspect()).some((row) => row.running === what)),
    fail: () => (database.exec("COMMIT"), eventually(() => reports.length > 0)),
    mend: () => database.exec("DROP TRIGGER refuse"),
    async [Symbol.asyncDispose]() {
      database[Symbol.dispose]();
      await shutdown();
      folder[Symbol.dispose]();
    },
  };
}

function storeTest(name: string, body: () => Promise<void>): void {
  Deno.test(name, { ignore: !hasSqlite }, () => useThreads(2).then(body));
}

storeTest("a timer whose commit fails while its member is being unloaded is tried again", async () => {
  await using doomed = await memberWithDoomedRun();
  const stopped = stop(doomed.ref);
  await doomed.running("dispose");
  await doomed.fail();
  await stopped;
  assertEquals((await counter(`${doomed.name}: rings at dispose`)).value - 1, 0);
  doomed.mend();
  await eventually(() => doomed.rings() === 1);
  assertEquals(doomed.timerRows(), []);
});

storeTest("a timer whose commit fails while a handler holds its member keeps its stored time", async () => {
  await using doomed = await memberWithDoomedRun();
  const gate = await unique("lost commit"), held = doomed.ref.hold(gate);
  await opened(`${gate}: entered`);
  await doomed.fail();
  assertEquals(await eventually(() => doomed.timerRows()[0]?.retrying !== 0 && doomed.timerRows()), [{
    retrying: 1,
  }]);
  doomed.mend();
  await open(gate);
  await assertRejects(() => held, Error, "refused");
  await eventually(() => doomed.rings() === 1);
});
