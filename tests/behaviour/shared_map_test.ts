import { sharedMap } from "@soloist/actors/collections";
import { assertEquals, assertGreaterOrEqual, assertRejects, assertStrictEquals, assertThrows } from "@std/assert";
import fc from "fast-check";
import { eventually, inBothModes, unique } from "../support/actors.ts";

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

  test("a write starts an entry's ttl anew", async () => {
    const map = sharedMap(await unique("map"), { ttl: 300 });
    await Promise.all([map.set("kept", 0), map.set("left", 0)]);
    let writes = 0;
    await eventually(async () => {
      assertEquals(await map.update("kept", (n) => n + 1), ++writes);
      return !await map.has("left");
    });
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

  test("a key that is not a string, or a value that cannot travel, rejects that call alone", async () => {
    const map = sharedMap(await unique("map"));
    for (const method of ["get", "set", "has", "delete", "update", "getOrCreate"]) {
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
  for (const maxEntries of [0, 1.5]) assertThrows(() => sharedMap("one handle", { maxEntries }), RangeError);
});
