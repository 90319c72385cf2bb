import { assertEquals, assertGreaterOrEqual } from "@std/assert";
import { copyFileSync } from "node:fs";
import { join } from "node:path";
import { sql } from "../../support/fixtures/store_support.ts";
import { runFixture, tempFolder } from "../../support/mod.ts";

const UPGRADER = new URL("../fixtures/upgrader.ts", import.meta.url);

/**
 * What fixtures/killed_format_1.db holds. A process wrote it in file format 1 and was killed, so the main file has
 * only a: 1 and b: 1, and the rest is in the log. Never write or open the two again.
 */
const STATES = { a: 3, b: 1, c: 1 };

Deno.test("a format 1 file with commits in its log is upgraded whole, wherever a kill comes", async () => {
  const formats = [];
  for (let step = 1, finished = false; !finished; step++) {
    using folder = tempFolder();
    const file = join(folder.path, "app.db");
    const run = (steps) => runFixture(UPGRADER, { args: [`${steps}`], cwd: folder.path, denoFlags: ["-A"] });
    for (const end of ["", "-wal"]) {
      copyFileSync(new URL(`../fixtures/killed_format_1.db${end}`, import.meta.url), file + end);
    }
    finished = (await run(step)).signal !== "SIGKILL";

    // In a copy, since looking would move the log into the file.
    const copy = join(folder.path, "copy.db");
    for (const end of finished ? [""] : ["", "-wal"]) copyFileSync(file + end, copy + end);
    const [{ user_version: format }] = sql(copy, "PRAGMA user_version");
    const [{ tables }] = sql(copy, "SELECT count(*) AS tables FROM sqlite_master WHERE type = 'table'");
    assertEquals(tables, format === 1 ? 1 : 5);
    formats.push(format);

    const { stdout, stderr } = await run(0);
    assertEquals([JSON.parse(stdout), stderr], [STATES, ""]);
    assertEquals(sql(file, "SELECT key FROM timers WHERE due = 9e12").length, 3);
    assertEquals(sql(file, "PRAGMA integrity_check"), [{ integrity_check: "ok" }]);
  }
  assertGreaterOrEqual(formats.filter((format) => format === 1).length, 7);
  assertEquals(formats.at(-2), 2);
});
