import { assert, assertEquals, assertGreaterOrEqual } from "@std/assert";
import { delay } from "@std/async";
import fc from "fast-check";
import { join } from "node:path";
import { sql } from "../../support/fixtures/store_support.ts";
import { eventually } from "../../support/gates.ts";
import { spawnFixture, tempFolder } from "../../support/mod.ts";
import { scaled, SEED } from "../../support/scale.ts";

const ALARMS = new URL("../fixtures/alarms.ts", import.meta.url);
const KILLS = scaled(20);

Deno.test("across SIGKILLs at any moment, each timer changes its state exactly once, and none early", async () => {
  using folder = tempFolder();
  const file = join(folder.path, "alarms.db"), acknowledged = [];
  const run = (round) => spawnFixture(ALARMS, { args: [round], cwd: folder.path, denoFlags: ["-R", "-W"] });

  for (const [round, pause] of fc.sample(fc.noBias(fc.nat(200)), { seed: SEED, numRuns: KILLS }).entries()) {
    await using child = run(`${round}`);
    // One in five comes while the process opens the file and catches up.
    await child.waitFor(round % 5 === 0 ? /^starting/m : /(^set .*\n){40}/m).then(() => delay(pause));
    const { signal, stdout, stderr } = await child.kill();
    assertEquals({ signal, stderr }, { signal: "SIGKILL", stderr: "" });
    for (const [, key] of stdout.matchAll(/^set (.*)\n/gm)) acknowledged.push(key);
  }

  await using last = run("last");
  await last.waitFor(/^watching/m);
  await eventually(() => sql(file, "SELECT 1 FROM timers LIMIT 1").length === 0);
  assertEquals((await last.kill()).stderr, "");

  const rows = sql(file, "SELECT key, CAST(state AS TEXT) AS state FROM actors");
  const states = new Map(rows.map(({ key, state }) => [key, JSON.parse(state)]));
  assertGreaterOrEqual(acknowledged.length, KILLS * 10);
  for (const key of acknowledged) assert(states.get(key)?.due, `${key} was lost`);
  for (const [key, { due, runs }] of states) {
    assert(runs.length === (due ? 1 : 0) && !(runs[0] < due), `${key} was due at ${due}, and ran at [${runs}]`);
  }
  assertEquals(sql(file, "PRAGMA integrity_check"), [{ integrity_check: "ok" }]);
  console.log(`${states.size} timers, ${KILLS} kills`);
});
