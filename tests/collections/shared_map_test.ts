import { sharedMap } from "@soloist/actors/collections";
import { assertEquals, assertGreaterOrEqual, assertRejects, assertStrictEquals, assertThrows } from "@std/assert";
import fc from "fast-check";
import { eventually, inBothModes, unique } from "../support/actors.ts";
import { all, unexpected } from "../support/fixtures/collection_support.ts";

inBothModes((test) => {
  test("any string is a key, and entries come sorted by key", async () => {
    const map = sharedMap(await unique("map"));
    const keys = ["b", "__proto__", "", "10", "9", "constructor", "\ud800", "B"];
    assertEquals(await map.has("constructor"), false);
    for (const key of keys) await map.set(key, key);
    assertEquals(await map.entries(), keys.toSorted().map((key) => [key, key]));
  });

  test("a fallback stands in for a missing key only", async () => {
    const map = sharedMap(await unique("map"));
    assertEquals([await map.get("a", "fallback"), await map.has("a")], ["fallback", false]);
    for (const value of [null, undefined, 0, ""]) {
      await map.set("a", value);
      assertStrictEquals(await map.get("a", "fallback"), value);
      assertEquals([await map.has("a"), await map.delete("a"), await map.delete("a")], [true, true, false]);
    }
  });

  test("an entry expires after its ttl, however often it is read, and is then not counted", async () => {
    const map = sharedMap(await unique("map"), { ttl: 40 });
    await map.size();
    const since = performance.now();
    await map.set("a", 1);
    await eventually(async () => await map.get("a") === undefined);
    assertGreaterOrEqual(performance.now() - since, 39);
    assertEquals([await map.size(), await map.entries(), await map.delete("a")], [0, [], false]);
    assertEquals(await map.update("a", (n = 10) => n + 1), 11);
  });

  test("operations that nobody awaits act as they would in order on a least-recently-used map", async () => {
    const kinds = ["set", "set", "set", "update", "get", "has", "delete", "size", "entries"];
    const step = fc.tuple(fc.constantFrom(...kinds), fc.nat(30).map(String));
    const runs = fc.tuple(fc.constantFrom(1, 3, 20, Infinity), fc.array(step, { minLength: 100, maxLength: 200 }));
    const property = fc.asyncProperty(runs, async ([maxEntries, steps]) => {
      const map = sharedMap(await unique("map"), { maxEntries }), model = new Map();
      function write(key, value) {
        model.delete(key);
        model.set(key, value);
        if (model.size > maxEntries) model.delete(model.keys().next().value);
        return value;
      }
      const expect = {
        set: (key, n) => void write(key, n),
        update: (key) => write(key, (model.get(key) ?? 0) + 1),
        get: (key) => model.has(key) ? write(key, model.get(key)) : undefined,
        has: (key) => model.has(key),
        delete: (key) => model.delete(key),
        size: () => model.size,
        entries: () => [...model.keys()].sort().map((key) => [key, model.get(key)]),
        clear: () => model.clear(),
      };
      const all = [...steps, ["clear"], ...steps];
      const second = (kind, n) => ({ set: n, update: (old = 0) => old + 1 }[kind]);
      const results = await Promise.all(all.map(([kind, key], n) => map[kind](key, second(kind, n))));
      assertEquals(results, all.map(([kind, key], n) => expect[kind](key, n)));
    });
    await fc.assert(property, { seed: 4, numRuns: 25 });
  });

  test("increment counts from 0, by any finite amount, and refuses what is not a number", async () => {
    const map = sharedMap(await unique("map"));
    const counts = await Promise.all([map.increment("n"), map.increment("n", -3), map.increment("n", 0.5)]);
    assertEquals(counts, [1, -2, -1.5].map((value) => ({ value, expiresAt: undefined })));
    for (const value of ["1", 1n, null, undefined, NaN, [1]]) {
      await map.set("other", value);
      await assertRejects(() => map.increment("other"), TypeError, 'Cannot increment "other"');
      assertEquals(await map.get("other", "missing"), value);
    }
    for (const amount of ["1", 1n, null, { ttl: 5 }]) await assertRejects(() => map.increment("n", amount), TypeError);
    for (const amount of [NaN, Infinity]) await assertRejects(() => map.increment("n", amount), RangeError, "amount");
    await map.set("large", Number.MAX_VALUE);
    await assertRejects(() => map.increment("large", Number.MAX_VALUE), RangeError, "no finite number");
    assertEquals([await map.get("n"), await map.get("large")], [-1.5, Number.MAX_VALUE]);
  });

  test("every increment in a window is told the same end, by the machine's clock", async () => {
    const map = sharedMap(await unique("map")), before = Date.now();
    const { expiresAt } = await map.increment("n", 1, { ttl: 60_000 });
    assertGreaterOrEqual(expiresAt, before + 60_000);
    assertGreaterOrEqual(Date.now() + 60_000, expiresAt);
    assertEquals(await map.increment("n", 1, { ttl: 5 }), { value: 2, expiresAt });
  });

  test("keys gives each key once over many pages, while others come and go", async () => {
    const map = sharedMap(await unique("map")), lasting = Array.from({ length: 4500 }, (_, i) => `k${i * 7919 % 4500}`);
    await Promise.all([...lasting, "other", "k~ doomed"].map((key) => map.set(key, 0)));
    const seen = [];
    for await (const key of map.keys({ prefix: "k" })) {
      if (seen.push(key) === 1) await map.delete("k~ doomed");
      if (seen.length % 100 === 0) await Promise.all([map.set(`${key} new`, 0), map.set("k999", 1)]);
    }
    assertEquals(seen.filter((key) => !key.endsWith("new")).sort(), lasting.sort());
  });

  test("keys and clear take any string as a prefix", async () => {
    const map = sharedMap(await unique("map")),
      keys = ["", "%", "a", "a\0b", "ab", "\ud83d\ude00", "x".repeat(2 ** 20 + 1)];
    assertEquals(await all(map.keys()), []);
    for (const prefix of ["", "%", "a", "a\0", "\ud83d", "none"]) {
      await Promise.all(keys.map((key) => map.set(key, 0)));
      assertEquals((await all(map.keys({ prefix }))).sort(), keys.filter((key) => key.startsWith(prefix)).sort());
      await map.clear({ prefix });
      assertEquals((await all(map.keys())).sort(), keys.filter((key) => !key.startsWith(prefix)).sort());
    }
  });

  test("a bad option rejects, and changes nothing", async () => {
    const map = sharedMap(await unique("map"));
    await map.set("a", 1);
    const writes = [
      (options) => map.set("a", 2, options),
      (options) => map.update("a", unexpected, options),
      (options) => map.increment("a", 1, options),
      (options) => map.touch("a", options),
      (options) => map.getOrCreate("b", unexpected, options),
    ];
    for (const write of writes) {
      for (const ttl of [0, -1, NaN]) await assertRejects(() => write({ ttl }), RangeError, "ttl");
      for (const ttl of ["5", null]) await assertRejects(() => write({ ttl }), TypeError, "ttl");
      for (const options of [{ tll: 5 }, 5, "EX", []]) await assertRejects(() => write(options), TypeError, "option");
    }
    await assertRejects(() => map.set("a", 2, { ttl: "keep" }), TypeError, "ttl");
    await assertRejects(() => map.set("a", 2, new Date()), TypeError, "plain object");
    await assertRejects(() => map.getOrCreate("b", unexpected, { shareFailure: 1 }), TypeError, "shareFailure");
    for (const options of ["b", 7, ["b"], /b/, { prefx: "b" }, { prefix: 7 }, { prefix: null }, () => true]) {
      await assertRejects(() => map.clear(options), TypeError);
      await assertRejects(() => all(map.keys(options)), TypeError);
    }
    assertEquals(await map.entries(), [["a", 1]]);
  });

  test("a method that is used as a callback ignores the arguments that it was not meant to get", async () => {
    const map = sharedMap(await unique("map"));
    await Promise.all(["a", "b"].map(map.set));
    new Map([[2, "c"]]).forEach(map.set);
    assertEquals(await Promise.all(["a", "z"].map(map.delete)), [true, false]);
    assertEquals(await map.entries(), [["b", 1], ["c", 2]]);
    for (const args of [["SIGHUP", 1], [new Event("reset")], [new Error()], [true], [null], ["a", 0, ["a"]]]) {
      await Promise.all([map.set("b", 1), map.clear(...args)]);
      assertEquals(await map.size(), 0);
    }
    await Promise.all([map.set("a", 1), map.set("b", 1), ...[{ prefix: "a" }].map(map.clear)]);
    assertEquals(await map.entries(), [["b", 1]]);
  });

  test("increment and touch as callbacks take no index for an amount or for options", async () => {
    const map = sharedMap(await unique("map")), keys = ["a", "b", "a"];
    await Promise.all(keys.map(map.increment));
    new Set(keys).forEach(map.increment);
    assertEquals(await map.entries(), [["a", 3], ["b", 2]]);
    assertEquals(await Promise.all(["a", "z"].map(map.touch)), [true, false]);
  });

  test("a key that is not a string, or a value that cannot travel, rejects that call alone", async () => {
    const map = sharedMap(await unique("map"));
    for (const method of ["get", "set", "has", "delete", "update", "getOrCreate", "increment", "touch"]) {
      await assertRejects(() => map[method](1, () => 1), TypeError, "the key is 1");
    }
    await assertRejects(() => map.set("a", { f() {} }), TypeError, "function at .f");
    assertEquals(await map.size(), 0);
  });
});

Deno.test("sharedMap gives one handle for a name, and refuses bad options", () => {
  assertStrictEquals(sharedMap("one handle"), sharedMap("one handle"));
  assertThrows(() => sharedMap(7), TypeError, "the name");
  assertThrows(() => sharedMap("one handle", { max: 1 }), TypeError, '"max"');
  assertThrows(() => sharedMap("one handle", { ttl: "1s" }), TypeError, "ttl");
  for (const ttl of [0, -1, NaN]) assertThrows(() => sharedMap("one handle", { ttl }), RangeError, "ttl");
  assertThrows(() => sharedMap("one handle", { store: "app.db" }), TypeError, "sqliteStore()");
  for (const maxEntries of [0, 1.5]) assertThrows(() => sharedMap("one handle", { maxEntries }), RangeError);
});
