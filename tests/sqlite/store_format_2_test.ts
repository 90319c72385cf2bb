import { shutdown, start } from "@soloist/actors";
import { assertEquals } from "@std/assert";
import { FakeTime } from "@std/testing/time";
import { copyFileSync } from "node:fs";
import { join } from "node:path";
import { collectReports, eventually, useThreads } from "../support/actors.ts";
import { hasSqlite, sql } from "../support/fixtures/store_support.ts";
import { tempFolder } from "../support/mod.ts";

Deno.test("the first file of format 2 still opens, with its timers and entries", { ignore: !hasSqlite }, async () => {
  await useThreads(0);
  using folder = tempFolder(), time = new FakeTime(1000);
  const file = join(folder.path, "app.db"), reports = collectReports();
  copyFileSync(new URL("./fixtures/store_format_2.db", import.meta.url), file);
  const { member, map, queue } = await import(
    `./fixtures/store_format_2.ts?${new URLSearchParams({ folder: folder.path })}`
  );
  assertEquals([await map().get("brief"), await queue().take(), await queue().take()], [2, "first", "second"]);

  time.tick(4000);
  await start(member);
  const dues = () => sql(file, "SELECT due FROM timers").map(({ due }) => due);
  // The second failure in a row waits two seconds.
  await eventually(() => String(dues()) === "7000");
  const runs = await Promise.all(["due", 'odd \0 "', "none"].map((key) => member(key).runs()));
  assertEquals([runs, reports.length], [[1, 2, 0], 1]);
  assertEquals([await map().get("brief"), await map().get('kept \0 "')], [undefined, new Set([1n])]);
  await shutdown();
});
