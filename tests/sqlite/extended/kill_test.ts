import { assertEquals, assertGreaterOrEqual } from "@std/assert";
import { delay } from "@std/async";
import fc from "fast-check";
import { join } from "node:path";
import { DatabaseSync } from "node:sqlite";
import { spawnFixture, tempFolder } from "../../support/mod.ts";
import { scaled, SEED } from "../../support/scale.ts";

const WRITER = new URL("../fixtures/writer.ts", import.meta.url);
const KILLS_WHILE_WRITING = scaled(30);
/** Every so many rounds, and in the first, the kill comes while the process opens, creates or recovers the file. */
const EARLY = 6;

Deno.test("SIGKILL at any moment loses no acknowledged update and applies none twice", async () => {
  using folder = tempFolder();
  const rounds = KILLS_WHILE_WRITING / (EARLY - 1) * EARLY;
  const acknowledged = new Map<string, Map<string, number>>();
  let checked = 0;

  // The last round is there to read what the one before it left.
  for (const [round, pause] of fc.sample(fc.noBias(fc.nat(150)), { seed: SEED, numRuns: rounds + 1 }).entries()) {
    await using child = spawnFixture(WRITER, { args: [`${round}`], cwd: folder.path, denoFlags: ["-R", "-W"] });
    if (round === rounds) await child.waitFor(/^loaded/m);
    else if (round % EARLY === 0) await child.waitFor(/^starting/m).then(() => delay(pause * 2));
    else await Promise.all([/\db /, /\dc /].map((thread) => child.waitFor(thread))).then(() => delay(pause));
    const { signal, stdout, stderr } = await child.kill();
    assertEquals({ signal, stderr }, { signal: "SIGKILL", stderr: "" });

    for (const [, key, json] of stdout.matchAll(/^stored (\d) (.*)\n/gm)) {
      const writers = JSON.parse(json);
      for (const writer in writers) assertEquals(writers[writer].applied, writers[writer].last, `${writer} on ${key}`);
      for (const [writer, number] of acknowledged.get(key) ?? []) {
        assertGreaterOrEqual(writers[writer]?.last ?? 0, number, `an update of ${writer} on ${key} was lost`);
        if (round === rounds) checked++;
      }
    }
    for (const [, key, writer, number] of stdout.matchAll(/^ack (\d) (\w+) (\d+)\n/gm)) {
      const numbers = acknowledged.get(key) ?? new Map();
      acknowledged.set(key, numbers.set(writer, Math.max(numbers.get(writer) ?? 0, Number(number))));
    }
  }

  assertGreaterOrEqual(checked, KILLS_WHILE_WRITING * 2);
  const database = new DatabaseSync(join(folder.path, "crash.db"));
  assertEquals(database.prepare("PRAGMA integrity_check").get().integrity_check, "ok");
  database.close();
});
