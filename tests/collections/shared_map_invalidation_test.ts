import { DeadlockError, shutdown } from "@soloist/actors";
import { sharedMap } from "@soloist/actors/collections";
import { assertEquals, assertRejects } from "@std/assert";
import { eventually, inBothModes, unique } from "../support/actors.ts";
import { held, inLine, unexpected } from "../support/fixtures/collection_support.ts";

/** A map whose key "user:1" is being loaded. */
async function loading(mapOptions?: object) {
  const map = sharedMap(await unique("invalidation"), mapOptions), load = held();
  const loader = map.getOrCreate("user:1", load.run);
  await load.begun;
  return { map, load, loader };
}

const gone = (map) => eventually(async () => !await map.has("user:1"));

/** Ways to leave the key with no value, each with the options that its map needs. */
const INVALIDATIONS = {
  "a delete": [(map) => map.delete("user:1")],
  "a clear": [(map) => map.clear()],
  "a clear of its prefix": [(map) => map.clear({ prefix: "user:" })],
  "a set and a delete": [(map) => Promise.all([map.set("user:1", "set"), map.delete("user:1")])],
  "an update and a clear": [(map) => Promise.all([map.update("user:1", () => "updated"), map.clear()])],
  "a set that expires": [(map) => map.set("user:1", "set").then(() => gone(map)), { ttl: 50 }],
  "an increment that expires": [(map) => map.increment("user:1", 1, { ttl: 1 }).then(() => gone(map))],
  "a set that is evicted": [(map) => Promise.all([map.set("user:1", "set"), map.set("other", 0)]), { maxEntries: 1 }],
  "a restart, which hides what else happened": [() => shutdown()],
};

inBothModes((test) => {
  for (const [what, [invalidate, mapOptions]] of Object.entries(INVALIDATIONS)) {
    test(`a load is not stored after ${what}`, async () => {
      const { map, load, loader } = await loading(mapOptions);
      await invalidate(map);
      load.finish("admin");
      assertEquals([await loader, await map.get("user:1")], ["admin", undefined]);
    });
  }

  test("callers who come after a deletion share a fresh load, and do not wait for the old one", async () => {
    const { map, load, loader } = await loading(), fresh = held();
    await map.delete("user:1");
    const later = [map.getOrCreate("user:1", fresh.run), map.getOrCreate("user:1", unexpected)];
    await inLine(map);
    load.finish("admin");
    assertEquals([await loader, await map.has("user:1")], ["admin", false]);
    fresh.finish("guest");
    assertEquals([await Promise.all(later), await map.get("user:1")], [["guest", "guest"], "guest"]);
  });

  test("a load that ends after the fresh one does not replace it", async () => {
    const { map, load, loader } = await loading(), earlier = map.getOrCreate("user:1", unexpected);
    await inLine(map);
    await map.delete("user:1");
    assertEquals([await map.getOrCreate("user:1", () => "guest"), await earlier], ["guest", "guest"]);
    load.finish("admin");
    assertEquals([await loader, await map.get("user:1")], ["guest", "guest"]);
  });

  test("callers who came before a deletion get the load that they waited for", async () => {
    const { map, load, loader } = await loading(), earlier = map.getOrCreate("user:1", unexpected);
    await inLine(map);
    await map.delete("user:1");
    load.finish("admin");
    assertEquals([await loader, await earlier, await map.has("user:1")], ["admin", "admin", false]);
  });

  test("a waiter that takes over after a deletion loads afresh, so its value is stored", async () => {
    const { map, load, loader } = await loading(), next = held(), earlier = map.getOrCreate("user:1", next.run);
    await inLine(map);
    await map.delete("user:1");
    load.fail(new Error("no good"));
    await Promise.all([assertRejects(() => loader), next.begun]);
    const later = map.getOrCreate("user:1", unexpected);
    await inLine(map);
    next.finish("guest");
    assertEquals([await earlier, await later, await map.get("user:1")], ["guest", "guest", "guest"]);
  });

  test("what happens to other keys, and a write that fails, leave a load alone", async () => {
    const { map, load, loader } = await loading();
    await Promise.all([map.delete("user:10"), map.clear({ prefix: "user:1:" }), map.set("user:", 0)]);
    assertEquals(await map.touch("user:1"), false);
    await assertRejects(() => map.update("user:1", unexpected));
    load.finish("admin");
    assertEquals([await loader, await map.get("user:1")], ["admin", "admin"]);
  });

  test("a cycle through a load that is out of date is still a deadlock", async () => {
    const map = sharedMap(await unique("invalidation")), pause = held();
    const a = map.getOrCreate("a", () => pause.run().then(() => map.getOrCreate("b", unexpected)));
    await pause.begun;
    const asked = held();
    const b = map.getOrCreate("b", () => Promise.all([map.getOrCreate("a", () => "a"), inLine(map).then(asked.run)]));
    await asked.begun;
    await map.delete("a");
    pause.finish();
    await assertRejects(() => a, DeadlockError);
    asked.finish("b");
    assertEquals(await b, ["a", "b"]);
  });

  test("with shareFailure a waiter gets the error of the create, and without it runs its own", async () => {
    const { map, load, loader } = await loading();
    const sharing = [1, 2].map(() => map.getOrCreate("user:1", unexpected, { shareFailure: true }));
    const trying = map.getOrCreate("user:1", () => "mine");
    await inLine(map);
    load.fail(Object.assign(new RangeError("down"), { code: "E_DOWN", retry() {} }));
    const errors = await Promise.all([loader, ...sharing].map((call) => assertRejects(() => call, RangeError, "down")));
    assertEquals([errors.map(({ code }) => code), await trying], [Array(3).fill("E_DOWN"), "mine"]);
  });

  test("a shared failure is not kept for later callers, whatever was thrown", async () => {
    const map = sharedMap(await unique("invalidation"));
    let runs = 0;
    const failing = () => map.getOrCreate("a", () => Promise.reject(void runs++), { shareFailure: true });
    const outcomes = await Promise.allSettled(Array.from({ length: 20 }, failing));
    assertEquals([outcomes, runs], [Array(20).fill({ status: "rejected", reason: undefined }), 1]);
    assertEquals(await map.getOrCreate("a", () => 1, { shareFailure: true }), 1);
  });

  test("a creator that gives up has no failure to share", async () => {
    const map = sharedMap(await unique("invalidation")), load = held(), controller = new AbortController();
    const loader = map.getOrCreate("a", load.run, { signal: controller.signal, shareFailure: true }).catch(String);
    await load.begun;
    const waiter = map.getOrCreate("a", () => "mine", { shareFailure: true });
    await inLine(map);
    controller.abort("enough");
    assertEquals([await loader, await waiter], ["enough", "mine"]);
  });
});
