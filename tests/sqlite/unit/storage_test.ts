import { assertEquals, assertRejects, assertStringIncludes } from "@std/assert";
import { join } from "node:path";
import { SqliteStorage } from "../../../src/sqlite/sqlite_storage.ts";
import { sql } from "../../support/fixtures/store_support.ts";
import { tempFolder } from "../../support/mod.ts";

/** Hands out storages on one new file, and closes them with `using`. */
function newFile() {
  const folder = tempFolder(), path = join(folder.path, "app.db"), storages = [];
  async function opened(open) {
    const storage = new SqliteStorage(path), result = await open(storage);
    storages.push(storage);
    return [storage, result];
  }
  return {
    path,
    actor: (name, key) => opened((storage) => storage.open(name, key, name, "owner")),
    async collection(name, kind = "sharedMap") {
      const loaded = [];
      const [, entries] = await opened((it) => it.openEntries(name, kind, name, "owner", (one) => loaded.push(one)));
      const save = (list, clear = false) => commit((write) => entries.save(write), { clear, entries: list });
      return { loaded, save };
    },
    [Symbol.dispose]() {
      for (const storage of storages) storage.close(false);
      folder[Symbol.dispose]();
    },
  };
}

function commit(save, value) {
  return new Promise((committed) => save({ take: () => value, committed }));
}

function entry(key, expiresAt = Infinity) {
  return [key, { key, position: 7, expiresAt, bytes: Uint8Array.of(49) }];
}

Deno.test("entries come back in the order of their keys, over many pages", async () => {
  using file = newFile();
  const numbered = Array.from({ length: 2500 }, (_, i) => entry(i * 2 ** 32 - 5));
  const named = ["", "1", 'a\0"\\\ud800', "\ufeffb"].map((key) => entry(key, 1.5));
  const { save } = await file.collection("a");
  assertEquals(await save([entry("cleared")]), undefined);
  assertEquals(await save([...named, entry("deleted"), ...numbered.toReversed()], true), undefined);
  assertEquals(await save([["deleted", undefined]]), undefined);
  assertEquals((await file.collection("a")).loaded, [...numbered, ...named].map(([, value]) => value));
  assertEquals((await file.collection("b")).loaded, []);
});

Deno.test("an entry that does not match its checksum is refused", async () => {
  using file = newFile();
  await (await file.collection("a")).save([entry("key", 5)]);
  sql(file.path, "UPDATE entries SET expires = 6");
  await assertRejects(() => file.collection("a"), Error, 'entry "key" is corrupt');
});

Deno.test("a name that is stored as one kind of collection is refused as another", async () => {
  using file = newFile();
  const [cell] = await file.actor("cell", "");
  await commit((write) => cell.save(write), { version: 1, bytes: Uint8Array.of(49) });
  await assertRejects(() => file.collection("cell"), Error, "as a sharedCell, not a sharedMap");
  assertEquals(sql(file.path, "PRAGMA user_version"), [{ user_version: 1 }]);
  await file.collection("map");
  await assertRejects(() => file.collection("map", "sharedQueue"), Error, "as a sharedMap, not a sharedQueue");
  await assertRejects(() => file.actor("map", ""), Error, "as a sharedMap, not a sharedCell");
});

Deno.test("changes to several actors are all made or none", async () => {
  using file = newFile();
  const [[a], [b]] = [await file.actor("n", "a"), await file.actor("n", "b")];
  const to = (storage, byte) => structuredClone(storage.changeTo({ version: 1, bytes: Uint8Array.of(byte) }));
  const states = () => sql(file.path, "SELECT CAST(state AS TEXT) AS text FROM actors").map(({ text }) => text);
  const first = [to(a, 49), to(b, 50)];
  assertEquals(await commit((write) => a.saveAll(write, () => true), first), undefined);
  a.adopt(first[0]);
  const failure = await commit((write) => a.saveAll(write, () => true), [to(a, 51), to(b, 52)]);
  assertStringIncludes(failure.error.message, "something else has changed");
  assertEquals(states(), ["1", "2"]);
  b.adopt(first[1]);
  assertEquals(
    await commit((write) => a.saveAll(write, () => true), [to(a, 51), b.changeTo({ version: 1 })]),
    undefined,
  );
  assertEquals(states(), ["3"]);
});
