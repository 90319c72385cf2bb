import { assert, assertEquals, assertGreaterOrEqual } from "@std/assert";
import { delay } from "@std/async";
import { spawnFixture, tempFolder } from "../../support/mod.ts";
import { Random } from "../../support/random.ts";
import { scaled, SEED } from "../../support/scale.ts";

const WRITER = new URL("../fixtures/collection_writer.ts", import.meta.url);
const KILLS = scaled(25);

Deno.test("SIGKILL loses no acknowledged set, increment or put, and repeats only the items at work", async () => {
  using folder = tempFolder();
  const random = new Random(SEED, "kills"), acknowledged = new Map<string, number>();
  const put = new Set<string>(), consumed = new Set<string>(), cutOff = new Set<string>();

  for (let round = 0; round <= KILLS; round++) {
    const args = [round === KILLS ? "drain" : `${round}`];
    await using child = spawnFixture(WRITER, { args, cwd: folder.path, denoFlags: ["-R", "-W"] });
    if (round < KILLS) {
      // Now and then, while it opens, creates or recovers the file.
      await child.waitFor(round % 6 === 0 ? /^starting/m : /^work \d+b /m);
      await delay(random.below(150));
      child.kill();
    }
    const { signal, stdout, stderr } = await child.exited;
    assertEquals({ signal, stderr }, { signal: round < KILLS ? "SIGKILL" : null, stderr: "" });

    for (const [, json] of stdout.matchAll(/^stored (.*)\n/gm)) {
      const stored = new Map<string, number>(JSON.parse(json));
      for (const [key, value] of acknowledged) {
        // One more write may have been committed, and not acknowledged.
        const legal = [value, value + (key.startsWith("set") ? 8 : 1)];
        assert(legal.includes(stored.get(key)), `${key} is ${stored.get(key)}, and ${value} was acknowledged`);
      }
    }
    for (const [, key, value] of stdout.matchAll(/^ack (\S+) (\d+)\n/gm)) acknowledged.set(key, Number(value));
    for (const [, item] of stdout.matchAll(/^put (\S+)\n/gm)) put.add(item);
    const lastOf = new Map<string, string>();
    for (const [, consumer, item] of stdout.matchAll(/^work (\S+) (\S+)\n/gm)) {
      assert(!consumed.has(item) || cutOff.delete(item), `${item} was consumed again, though its consumer had gone on`);
      consumed.add(item);
      lastOf.set(consumer, item);
    }
    for (const item of lastOf.values()) cutOff.add(item);
  }

  assertEquals([...put].filter((item) => !consumed.has(item)), []);
  assertGreaterOrEqual(Math.min(put.size, acknowledged.size), KILLS);
});
