import { sharedMap } from "@soloist/actors/collections";
import { assertEquals } from "@std/assert";
import { Buffer } from "node:buffer";
import { unique } from "../support/actors.ts";
import { all } from "../support/fixtures/collection_support.ts";
import { example, packageAt, test, testOnFakeClock } from "./support.ts";

async function keyvOn(map, version: string, options = {}) {
  const { Keyv } = packageAt("keyv", version), { keyvStore } = await example("keyv");
  const keyv = new Keyv({ store: keyvStore(map), ...options });
  // Keyv turns its store's failures into events.
  keyv.on("error", (error) => keyv.errors.push(error));
  return Object.assign(keyv, { errors: [] });
}

for (const version of ["5.6.0", "6.1.0"]) {
  test(`Keyv ${version} sets, gets and deletes through the map`, async () => {
    const map = sharedMap(await unique("keyv")),
      [writer, reader] = [await keyvOn(map, version), await keyvOn(map, version)];
    const values = [{ a: [1] }, null, false, Buffer.from("hi")], keys = values.map((_, i) => `key ${i}`);
    for (const [i, key] of keys.entries()) assertEquals(await writer.set(key, values[i]), true);
    assertEquals([await reader.get(keys), await reader.get("missing"), await map.size()], [values, undefined, 4]);
    const steps = [await reader.has(keys[0]), await reader.delete(keys[0]), await reader.delete(keys[0])];
    assertEquals([steps, await writer.has(keys[0])], [[true, true, false], false]);
    await writer.clear();
    assertEquals([await map.size(), writer.errors, reader.errors], [0, [], []]);
  });

  test(`Keyv ${version} clears one namespace and leaves the other`, async () => {
    const map = sharedMap(await unique("keyv"));
    const [user, users] = await Promise.all(["user", "users"].map((namespace) => keyvOn(map, version, { namespace })));
    await Promise.all([user.set("a", 1), users.set("a", 2)]);
    assertEquals(await all(user.iterator()), [["a", 1]]);
    await user.clear();
    assertEquals([await user.get("a"), await users.get("a"), user.errors], [undefined, 2, []]);
  });

  testOnFakeClock(`an entry with a ttl from Keyv ${version} leaves the map unread`, async (time) => {
    const map = sharedMap(await unique("keyv")), keyv = await keyvOn(map, version, { ttl: 1000 }), sizes = [];
    await Promise.all([keyv.set("brief", 1, 100), keyv.set("default", 1), keyv.set("lasting", 1, 0)]);
    for (const pause of [99, 1, 900]) {
      time.tick(pause);
      sizes.push(await map.size());
    }
    assertEquals([sizes, keyv.errors], [[3, 2, 1], []]);
  });
}
