// The table with a row for each actor's state.
import { crc32 } from "node:zlib";
import type { Change, KeyPage, Stored } from "../interface/storing.ts";
import { type Database, escape, unescape } from "./database.ts";
import { corrupt } from "./problems.ts";
import { readDue, writeDue } from "./timers_table.ts";

const KEYS_PER_PAGE = 2048;
/** A page has to fit in a message, however long the keys are. */
const CHARACTERS_PER_PAGE = 2 ** 20;

const IF_UNCHANGED = "WHERE name = ? AND key = ? AND version = ? AND checksum = ? AND state = ?";
const INSERT = "INSERT INTO actors (version, checksum, state, name, key) VALUES (?, ?, ?, ?, ?) ON CONFLICT DO NOTHING";
const UPDATE = `UPDATE actors SET version = ?, checksum = ?, state = ? ${IF_UNCHANGED}`;
const DELETE = `DELETE FROM actors ${IF_UNCHANGED}`;

/** The columns of an actor's row, apart from its name and key. */
export interface ActorRow {
  readonly version: number;
  readonly checksum: number;
  readonly bytes: Uint8Array;
}

export function checksumOf(name: string, key: string, version: number, bytes: Uint8Array): number {
  return crc32(bytes, crc32(`${escape(name)}\n${escape(key)}\n${version}\n`));
}

/** @throws {Problem} If the row is damaged. */
export function readActor(
  database: Database,
  name: string,
  key: string,
  withDue: boolean,
): (Stored & ActorRow) | undefined {
  const row = readRow(database, name, key);
  if (row === "damaged") throw corrupt("its row");
  return row && { ...row, due: withDue ? readDue(database, name, key) : undefined };
}

function readRow(database: Database, name: string, key: string): ActorRow | "damaged" | undefined {
  const found = database.sql("SELECT version, checksum, state FROM actors WHERE name = ? AND key = ?")
    .get(escape(name), escape(key));
  if (!found) return undefined;
  const { version, checksum, state: bytes } = found;
  const readable = typeof version === "number" && bytes instanceof Uint8Array;
  return readable && checksum === checksumOf(name, key, version, bytes) ? { version, checksum, bytes } : "damaged";
}

/** The checksum in an actor's row, or null if it has none. */
export function findChecksum(database: Database, name: string, key: string): number | null {
  const found = database.sql("SELECT checksum FROM actors WHERE name = ? AND key = ?").get(escape(name), escape(key));
  return found ? found.checksum as number : null;
}

/**
 * Applies all the changes, or none if any row differs from what its actor last saw. Call it in a transaction. A Change
 * has only the checksum of the old row, so each row is first read and compared with that.
 */
export function writeActors(database: Database, changes: readonly Change[]): boolean {
  const rows: (ActorRow | undefined)[] = [];
  for (const { name, key, expected } of changes) {
    const row = readRow(database, name, key);
    if (row === "damaged" || (row?.checksum ?? null) !== expected) return false;
    rows.push(row);
  }
  return changes.every((change, i) => writeActor(database, change, rows[i]));
}

/**
 * Applies the change only if every column still matches the row that the actor has `seen`. So no update is overwritten,
 * even one from a writer that bypassed the lock. A change without a timer signature takes one statement.
 */
export function writeActor(database: Database, change: Change, seen: ActorRow | undefined): boolean {
  const made = writeRow(database, change, seen);
  if (made && change.signature !== undefined) writeDue(database, change.name, change.key, change.due);
  return made;
}

function writeRow(database: Database, change: Change, seen: ActorRow | undefined): boolean {
  const { version, bytes, checksum } = change, name = escape(change.name), key = escape(change.key);
  if (!bytes) {
    if (seen) database.sql(DELETE).run(name, key, seen.version, seen.checksum, seen.bytes);
    return findChecksum(database, change.name, change.key) === null;
  }
  const { changes } = seen
    ? database.sql(UPDATE).run(version, checksum, bytes, name, key, seen.version, seen.checksum, seen.bytes)
    : database.sql(INSERT).run(version, checksum, bytes, name, key);
  return changes === 1;
}

/** As `Catalog.keys`. */
export function pageOfKeys(
  database: Database,
  name: string,
  prefix: string,
  after: string | undefined,
): KeyPage {
  // Drop a trailing half of a surrogate pair. It would be escaped here, but not in a key that has the whole pair.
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
