// One flipped bit in a file must not make a collection smaller without an error.
import { assert, assertEquals, assertMatch } from "@std/assert";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Database } from "../../../src/sqlite/database.ts";
import { SqliteStorage } from "../../../src/sqlite/sqlite_storage.ts";
import { sql } from "../../support/fixtures/store_support.ts";
import { tempFolder } from "../../support/mod.ts";

const PAGE_BYTES = 4096, QUEUE = "collection:jobs", CELL = "collection:cell";

async function withStorage(path, work) {
  const storage = new SqliteStorage(path), result = await work(storage);
  storage.close(false);
  return result;
}

function commit(save, value) {
  return new Promise((committed) => save({ take: () => value, committed }));
}

async function fill(storage, name, count) {
  const { save } = await storage.openEntries(name, "sharedQueue", name, "owner", () => {});
  const entries = Array.from(
    { length: count },
    (_, key) => [key, { key, position: 0, expiresAt: Infinity, bytes: Uint8Array.of(49) }],
  );
  assertEquals(await commit(save, { clear: false, entries }), undefined);
}

async function keysOf(storage, name) {
  const keys = [];
  await storage.openEntries(name, "sharedQueue", name, "owner", ({ key }) => keys.push(key));
  return keys;
}

/** Flips one bit at a time in the header, the first cells and the first pointers of the root page of a table or index. */
async function assertWholeOrRefused(path, tree, load, whole) {
  const start = (sql(path, "SELECT rootpage FROM sqlite_master WHERE name = ?", tree)[0].rootpage - 1) * PAGE_BYTES;
  const sound = readFileSync(path), cells = sound.readUInt16BE(start + 5);
  const offsets = [3, 4, 11, 13, ...Array.from({ length: 28 }, (_, i) => cells + i).filter((at) => at < PAGE_BYTES)];
  let refusals = 0;
  for (const offset of offsets) {
    const damaged = Uint8Array.from(sound);
    damaged[start + offset] ^= 1;
    writeFileSync(path, damaged);
    const outcome = await withStorage(path, load).catch((error) => error);
    if (outcome instanceof Error) refusals++, assertMatch(`${outcome}`, /^ActorError: Cannot load .*corrupt/);
    else assertEquals(outcome, whole, `Byte ${offset}`);
  }
  assert(refusals > 0);
}

for (const count of [100, 3000]) {
  for (const tree of ["sqlite_autoindex_entries_1", "entries"]) {
    Deno.test(`a queue of ${count} is whole or refused when a bit of ${tree} has flipped`, async () => {
      using folder = tempFolder();
      const path = join(folder.path, "app.db");
      await withStorage(path, (storage) => fill(storage, QUEUE, count));
      const whole = Array.from({ length: count }, (_, key) => key);
      await assertWholeOrRefused(path, tree, (storage) => keysOf(storage, QUEUE), whole);
    });
  }
}

Deno.test("a cell has its value or is refused when a bit of the index of actors has flipped", async () => {
  using folder = tempFolder();
  const path = join(folder.path, "app.db"), bytes = Uint8Array.of(49);
  const load = async (storage) => (await storage.open(CELL, "", CELL, "owner"))?.bytes;
  await withStorage(
    path,
    (storage) => load(storage).then(() => commit((write) => storage.save(write), { version: 1, bytes })),
  );
  await assertWholeOrRefused(path, "sqlite_autoindex_actors_1", load, bytes);
});

Deno.test("one scan serves many collections, and one that has changed since is not taken for damaged", async () => {
  using folder = tempFolder();
  const path = join(folder.path, "app.db"), { sql } = Database.prototype;
  let pages = 0;
  Database.prototype.sql = function (text) {
    if (text.includes("NOT INDEXED")) pages++;
    return sql.call(this, text);
  };
  try {
    await withStorage(path, async (first) => {
      await fill(first, QUEUE, 10);
      await Promise.all(
        Array.from({ length: 50 }, (_, i) => withStorage(path, (other) => keysOf(other, `collection:${i}`))),
      );
      assertEquals(pages, 1);
      assertEquals((await withStorage(path, (again) => keysOf(again, QUEUE))).length, 10);
    });
  } finally {
    Database.prototype.sql = sql;
  }
});
