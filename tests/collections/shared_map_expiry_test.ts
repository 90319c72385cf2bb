// Expiry and eviction on a fake clock, which a map follows with `threads: 0`.

import { shutdown } from "@soloist/actors";
import { sharedMap } from "@soloist/actors/collections";
import { assertEquals } from "@std/assert";
import { FakeTime } from "@std/testing/time";
import { unique, useThreads } from "../support/actors.ts";
import { all, newFile } from "../support/fixtures/collection_support.ts";
import { hasSqlite } from "../support/fixtures/store_support.ts";
import { Random } from "../support/random.ts";
import { roundSeeds } from "../support/scale.ts";

function test(name: string, body: (time: FakeTime) => Promise<void>, ignore = false): void {
  Deno.test(name, { ignore }, async () => {
    await useThreads(0);
    using time = new FakeTime();
    await body(time);
  });
}

/** What a map does, in the plainest way. `entries` has the least recently used first. */
function model(defaultTtl: number, maxEntries: number) {
  let entries = [], writes = 0;
  const live = () => entries = entries.filter(({ expiresAt }) => expiresAt > Date.now());
  const find = (key) => live().find((entry) => entry.key === key);
  const without = (test) => void (entries = live().filter(({ key }) => !test(key)));
  function use(entry) {
    without((key) => key === entry.key);
    entries = [...entries, entry].slice(-maxEntries);
    return entry;
  }
  function write(key, value, { ttl = defaultTtl }, keep = false) {
    return use({ key, value, expiresAt: (keep && find(key)?.expiresAt) || Date.now() + ttl, written: ++writes });
  }
  return {
    get: (key) => find(key) && use(find(key)).value,
    has: (key) => find(key) !== undefined,
    set: (key, value, options) => void write(key, value, options),
    update: (key, change, { ttl }) =>
      write(key, change(find(key)?.value), ttl === "keep" ? {} : { ttl }, ttl === "keep").value,
    increment(key, amount, options) {
      const { value, expiresAt } = write(key, (find(key)?.value ?? 0) + amount, options, true);
      return { value, expiresAt: expiresAt === Infinity ? undefined : expiresAt };
    },
    touch: (key, options) => Boolean(find(key) && write(key, find(key).value, options)),
    getOrCreate: (key, create, options) => (find(key) ? use(find(key)) : write(key, create(), options)).value,
    delete: (key) => [find(key) !== undefined, without((other) => other === key)][0],
    clear: ({ prefix }) => without((key) => key.startsWith(prefix)),
    keys: ({ prefix }) => live().map(({ key }) => key).filter((key) => key.startsWith(prefix)).sort(),
    entries: () => live().map(({ key, value }) => [key, value]).sort(([a], [b]) => a < b ? -1 : 1),
    size: () => live().length,
    restart: () => void live().sort((a, b) => a.written - b.written),
  };
}

function step(random: Random, n: number) {
  const key = `${random.below(40)}`, prefix = random.oneIn(10) ? "" : key;
  const options = { ttl: random.pick([undefined, Infinity, 1 + random.below(50), 1 + random.below(5000)]) };
  return random.pick([
    ["set", key, n, options],
    ["set", key, n, options],
    ["update", key, (old = 0) => old + n, random.oneIn(2) ? { ttl: "keep" } : options],
    ["increment", key, n, options],
    ["getOrCreate", key, () => n, options],
    ["touch", key, options],
    ["get", key],
    random.pick([["has", key], ["delete", key], ["size"], ["entries"], ["keys", { prefix }], ["clear", { prefix }]]),
  ]);
}

/** Gives the map and the model the same steps. Returns the model. */
async function compare(open, time: FakeTime, seed: number, steps: number, restarts: boolean) {
  const random = new Random(seed, "expiry");
  const ttl = [Infinity, 30, 1000][seed % 3], maxEntries = [8, Infinity, 1, 25][seed % 4];
  const map = open({ ttl, maxEntries }), expected = model(ttl, maxEntries);
  for (let n = 0; n < steps; n++) {
    if (restarts && random.oneIn(40)) expected.restart(await shutdown());
    if (random.oneIn(3)) time.tick(random.below(random.oneIn(30) ? 3000 : 20));
    const [method, ...args] = step(random, n);
    const result = method === "keys" ? (await all(map.keys(...args))).sort() : await map[method](...args);
    assertEquals(result, expected[method](...args), `Seed ${seed}, step ${n}: ${method} ${JSON.stringify(args)}`);
  }
  return expected;
}

test("a map expires and evicts as its model does", async (time) => {
  for (const seed of roundSeeds(12)) {
    const name = await unique("expiry");
    await compare((options) => sharedMap(name, options), time, seed, 400, false);
  }
});

test("a stored map does the same through restarts, and its file has only what is left", async (time) => {
  for (const seed of roundSeeds(4)) {
    await using file = await newFile();
    const expected = await compare(file.map, time, seed, 100, true);
    await file.map().size();
    await shutdown();
    assertEquals(file.keys(), expected.keys({ prefix: "" }));
  }
}, !hasSqlite);

test("a write starts an entry's ttl anew, and a read does not", async (time) => {
  const map = sharedMap(await unique("expiry"), { ttl: 300 });
  await Promise.all([map.set("kept", 0), map.set("left", 0)]);
  time.tick(299);
  assertEquals([await map.update("kept", (n) => n + 1), await map.get("left")], [1, 0]);
  time.tick(1);
  assertEquals(await map.entries(), [["kept", 1]]);
});

test("a client at half the allowed rate is never refused by a count with a ttl", async (time) => {
  const used = sharedMap(await unique("expiry"), { ttl: 1000 }), counts = [];
  for (let i = 0; i < 25; i++, time.tick(200)) counts.push((await used.increment("client")).value);
  assertEquals(counts, Array.from({ length: 25 }, (_, i) => i % 5 + 1));
});
