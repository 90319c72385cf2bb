import { assertEquals, assertGreaterOrEqual, assertStringIncludes } from "@std/assert";
import { statSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { fileURLToPath } from "node:url";
import { nodePath, packagePath } from "../../../tools/on_demand.js";
import { sql } from "../../support/fixtures/store_support.ts";
import { isDeno, runFixture, spawnCommand, spawnFixture, tempFolder } from "../../support/mod.ts";
import { scaled } from "../../support/scale.ts";

const SHUTDOWNS = scaled(60);

function fixture(name) {
  return new URL(`../fixtures/${name}.ts`, import.meta.url);
}

function lastStored(folder) {
  const rows = sql(join(folder.path, "crash.db"), "SELECT key, CAST(state AS TEXT) AS text FROM actors");
  return new Map(rows.map(({ key, text }) => [key, text]));
}

Deno.test("every shutdown, after writes on two threads, leaves a main file that is complete by itself", async () => {
  using folder = tempFolder();
  const options = { args: [`${SHUTDOWNS}`], cwd: folder.path, denoFlags: ["-R", "-W"], timeout: SHUTDOWNS * 3000 };
  const { stdout, stderr } = await runFixture(fixture("shutdowns"), options);
  const expected = Array.from({ length: SHUTDOWNS }, (_, index) => `${index + 1}: ${Array(4).fill(index + 1)}`);
  assertEquals([stdout.trim().split("\n"), stderr], [expected, ""]);
});

Deno.test("nothing acknowledged is lost when better-sqlite3 takes the log away", { ignore: isDeno }, async () => {
  using folder = tempFolder();
  const args = [packagePath("better-sqlite3", "13.2.0")];
  await using child = spawnFixture(fixture("other_sqlite"), { args, cwd: folder.path });
  await child.waitFor(/^done/m);
  const { stdout } = await child.kill(), stored = lastStored(folder);
  const acknowledged = new Map([...stdout.matchAll(/^ack (\d) (\d+)$/gm)].map(([, key, number]) => [key, number]));
  assertEquals(acknowledged.size, 4);
  for (const [key, number] of acknowledged) assertStringIncludes(stored.get(key), `"last":${number}}`);
  assertStringIncludes(stdout, "its log, the -wal file, has been deleted");
});

const ignore = isDeno || process.platform !== "linux";

Deno.test(
  "on a SQLite with the WAL-reset bug, the library's own checkpoints keep the log short",
  { ignore },
  async () => {
    using folder = tempFolder();
    const node = nodePath("22.13.0");
    await using child = spawnCommand(node, [fileURLToPath(fixture("writer")), "0"], {
      cwd: folder.path,
      timeout: 90_000,
    });
    // By then some 100 MiB have gone through the log.
    await child.waitFor(/^ack 0 0a 2000$/m);
    const { stdout, stderr } = await child.kill();
    assertGreaterOrEqual(16 * 2 ** 20, statSync(join(folder.path, "crash.db-wal")).size);
    assertEquals([sql(join(folder.path, "crash.db"), "PRAGMA integrity_check"), stderr], [
      [{ integrity_check: "ok" }],
      "",
    ]);
    const stored = lastStored(folder);
    for (const [, key, writer, number] of [...stdout.matchAll(/^ack (\d) (\w+) (\d+)\n/gm)].slice(-100)) {
      assertGreaterOrEqual(Number(stored.get(key).match(`"${writer}":{"applied":(\\d+)`)[1]), Number(number));
    }
  },
);
