// The table with a row for each actor's state.
import { crc32 } from "node:zlib";
import type { Change, KeyPage, Stored } from "../actor/storage.ts";
import { type Database, escape, unescape } from "./database.ts";
import { corrupt } from "./problems.ts";
import { readDue, writeDue } from "./timers_table.ts";

const KEYS_PER_PAGE = 2048;
/** A page has to fit in a message, however long the keys are. */
const CHARACTERS_PER_PAGE = 2 ** 20;

export function checksumOf(name: string, key: string, version: number, bytes: Uint8Array): number {
  return crc32(bytes, crc32(`${escape(name)}\n${escape(key)}\n${version}\n`));
}

/** @throws {Problem} If the row is damaged. */
export function readActor(
  database: Database,
  name: string,
  key: string,
  withDue: boolean,
): (Stored & { checksum: number }) | undefined {
  const found = database.sql("SELECT version, checksum, state FROM actors WHERE name = ? AND key = ?")
    .get(escape(name), escape(key));
  if (!found) return undefined;
  const { version, checksum, state: bytes } = found;
  const readable = typeof version === "number" && bytes instanceof Uint8Array;
  if (!readable || checksum !== checksumOf(name, key, version, bytes)) throw corrupt("its row");
  return { version, bytes, checksum, due: withDue ? readDue(database, name, key) : undefined };
}

/** The checksum in an actor's row, or null if it has none. */
export function findChecksum(database: Database, name: string, key: string): number | null {
  const found = database.sql("SELECT checksum FROM actors WHERE name = ? AND key = ?").get(escape(name), escape(key));
  return found ? found.checksum as number : null;
}

/**
 * Makes the change, unless the row no longer holds what the actor last saw there, so that no update is overwritten
 * even by a writer that got past the lock. Without a signature it takes one statement.
 */
export function writeActor(database: Database, change: Change): boolean {
  const made = writeRow(database, change);
  if (made && change.signature !== undefined) writeDue(database, change.name, change.key, change.due);
  return made;
}

function writeRow(database: Database, change: Change): boolean {
  const { version, bytes, expected, checksum } = change, name = escape(change.name), key = escape(change.key);
  if (!bytes) {
    database.sql("DELETE FROM actors WHERE name = ? AND key = ? AND checksum = ?").run(name, key, expected);
    return findChecksum(database, change.name, change.key) === null;
  }
  const { changes } = expected === null
    ? database.sql(
      "INSERT INTO actors (version, checksum, state, name, key) VALUES (?, ?, ?, ?, ?) ON CONFLICT DO NOTHING",
    ).run(version, checksum, bytes, name, key)
    : database.sql("UPDATE actors SET version = ?, checksum = ?, state = ? WHERE name = ? AND key = ? AND checksum = ?")
      .run(version, checksum, bytes, name, key, expected);
  return changes === 1;
}

/** As `Catalog.keys`. */
export function pageOfKeys(
  database: Database,
  name: string,
  prefix: string,
  after: string | undefined,
): KeyPage {
  // Half a surrogate pair is escaped when it is alone, and not in a key that has the other half.
  const start = escape(prefix.replace(/[\ud800-\udbff]$/, ""));
  const rows = database.sql("SELECT key FROM actors WHERE name = ? AND key >= ? ORDER BY key LIMIT ?")
    .all(escape(name), after === undefined ? start : escape(after), KEYS_PER_PAGE) as { key: string }[];
  const keys: string[] = [];
  let characters = 0, key: string | undefined;
  for (const row of rows) {
    if (!row.key.startsWith(start)) return { keys, next: undefined };
    key = unescape(row.key);
    if (key === after || !key.startsWith(prefix)) continue;
    keys.push(key);
    if ((characters += key.length) > CHARACTERS_PER_PAGE) return { keys, next: key };
  }
  return { keys, next: rows.length === KEYS_PER_PAGE ? key : undefined };
}
