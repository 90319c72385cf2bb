// The table with a row for each entry of a map or queue, and the one that says which of the two a name is.
import { crc32 } from "node:zlib";
import type { Entry, EntryChanges } from "../actor/storage.ts";
import { show } from "../base/checks.ts";
import { findChecksum } from "./actors_table.ts";
import { type Database, escape, unescape } from "./database.ts";
import { corrupt, Problem } from "./problems.ts";

const ENTRIES_PER_PAGE = 1024;

/** The only collection that is stored as an actor's state. */
const CELL = "sharedCell";

/**
 * Records the kind of a collection that is new to the file.
 * @throws {Problem} If its name is stored as another kind.
 */
export function useKind(database: Database, name: string, kind: string): void {
  if (findChecksum(database, name, "") !== null) throw otherKind(CELL, kind);
  database.upgrade();
  const stored = kindOf(database, name);
  if (stored === undefined) database.sql("INSERT INTO collections VALUES (?, ?)").run(escape(name), kind);
  else if (stored !== kind) throw otherKind(stored, kind);
}

/** @throws {Problem} If the name of an actor that has no row is stored as a map or a queue. */
export function checkNotCollection(database: Database, name: string): void {
  const stored = database.upgraded ? kindOf(database, name) : undefined;
  if (stored !== undefined) throw otherKind(stored, CELL);
}

function kindOf(database: Database, name: string): string | undefined {
  return database.sql("SELECT kind FROM collections WHERE name = ?").get(escape(name))?.kind as string | undefined;
}

function otherKind(stored: string, wanted: string): Problem {
  return new Problem(
    `the file has that name as a ${stored}, not a ${wanted}`,
    `Use ${stored}() for it, or give this collection another name`,
  );
}

/**
 * The entries that follow the key `after`, or the first ones. There are none after the last.
 * @throws {Problem} If a row is damaged.
 */
export function pageOfEntries(database: Database, name: string, after: Entry["key"] | undefined): Entry[] {
  const escaped = escape(name);
  return database.sql(
    "SELECT key, position, expires, checksum, value FROM entries WHERE name = ? AND key > ? ORDER BY key LIMIT ?",
  ).all(escaped, after === undefined ? -Infinity : keyInFile(after), ENTRIES_PER_PAGE).map((row) => {
    const { key, position, expires, checksum, value: bytes } = row;
    const entry = { key, position, expiresAt: expires ?? Infinity, bytes } as Entry;
    if (!(bytes instanceof Uint8Array) || checksum !== checksumOf(escaped, entry.key, entry)) {
      throw corrupt(`the row of its entry ${show(key)}`);
    }
    return typeof key === "string" && key.includes("\\") ? { ...entry, key: unescape(key) } : entry;
  });
}

export function writeEntries(database: Database, name: string, { clear, entries }: EntryChanges): void {
  const escaped = escape(name);
  if (clear) database.sql("DELETE FROM entries WHERE name = ?").run(escaped);
  const remove = database.sql("DELETE FROM entries WHERE name = ? AND key = ?");
  const put = database.sql(
    `INSERT INTO entries VALUES (?, ?, ?, ?, ?, ?) ON CONFLICT DO UPDATE SET
     position = excluded.position, expires = excluded.expires, checksum = excluded.checksum, value = excluded.value`,
  );
  for (const [given, entry] of entries) {
    const key = keyInFile(given);
    if (!entry) remove.run(escaped, key);
    else {
      const expires = entry.expiresAt === Infinity ? null : entry.expiresAt;
      put.run(escaped, key, entry.position, expires, checksumOf(escaped, key, entry), entry.bytes);
    }
  }
}

/** A number would be bound as a float. */
function keyInFile(key: Entry["key"]): string | bigint {
  return typeof key === "string" ? escape(key) : BigInt(key);
}

function checksumOf(name: string, key: string | number | bigint, { position, expiresAt, bytes }: Entry): number {
  return crc32(bytes, crc32(`${name}\n${key}\n${position}\n${expiresAt === Infinity ? "" : expiresAt}\n`));
}
