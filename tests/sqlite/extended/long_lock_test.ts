// Another connection holds the write lock for longer than a commit waits for it.
import { counter, shutdown } from "@soloist/actors";
import { assertEquals, assertMatch } from "@std/assert";
import { join } from "node:path";
import { connect, hasSqlite, sql } from "../../support/fixtures/store_support.ts";
import { collectReports, eventually, open, opened, testOnThreads, unique } from "../../support/actors.ts";
import { tempFolder } from "../../support/mod.ts";

if (hasSqlite) {
  testOnThreads("a timer whose member goes idle while its commit waits in vain is tried again, once", async () => {
    using folder = tempFolder();
    const file = join(folder.path, "app.db"), name = await unique("long lock"), reports = collectReports();
    const { alarm } = await import(`../fixtures/idle_alarm.ts?${new URLSearchParams({ file, name })}`);
    const rings = () => sql(file, "SELECT CAST(state AS TEXT) ->> 'rings' AS rings FROM actors")[0].rings;
    await alarm("key").set(1);
    {
      using database = connect(file);
      database.exec("BEGIN IMMEDIATE");
      await open(`${name}: may ring`);
      await opened(`${name}: rang`);
      await eventually(() => reports.length > 0);
      assertMatch(reports[0].error.message, /kept the file locked/);
      assertEquals([rings(), (await counter(`${name}: rings at dispose`)).value], [0, 0]);
    }
    await eventually(() => rings() > 0, "the timer's next run");
    await shutdown();
    assertEquals([rings(), sql(file, "SELECT * FROM timers")], [1, []]);
  });
}
