// The `entries` table has a row for each entry of a map or queue. `collections` records which kind each name is.
import { crc32 } from "node:zlib";
import { show } from "../base/checks.ts";
import type { Row, RowChanges } from "../interface/storing.ts";
import { findChecksum } from "./actors_table.ts";
import { addRow } from "./census.ts";
import { type Database, escape, unescape } from "./database.ts";
import { corrupt, Problem } from "./problems.ts";

const ENTRIES_PER_PAGE = 1024;
/** Each use appends a comparison operator and its operand. */
const SELECT = "SELECT key, position, expires, checksum, value FROM entries WHERE name = ? AND key";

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

/** Reads the entries of one collection, by key. */
export class EntryPages {
  /** The sum of the checksums read so far, for `checkWhole`. */
  sum = 0;
  readonly #name: string;
  #after: string | number | bigint = -Infinity;
  /** The key at which each page began. A damaged index can lead back to an earlier page, which would loop for ever. */
  readonly #starts = new Set<unknown>();

  constructor(name: string) {
    this.#name = escape(name);
  }

  /**
   * Returns the next page of entries, or an empty array after the last page.
   * @throws {Problem} If a row is damaged.
   */
  next(database: Database): Row[] {
    if (this.#starts.has(this.#after)) return [];
    const rows = database.sql(`${SELECT} > ? ORDER BY key LIMIT ?`).all(this.#name, this.#after, ENTRIES_PER_PAGE);
    const entries = rows.map((row) => {
      const entry = entryIn(this.#name, row);
      if (!entry) throw corrupt(`the row of its entry ${show(row.key)}`);
      this.sum = addRow(this.sum, row.checksum as number);
      return entry;
    });
    this.#starts.add(this.#after);
    if (entries.length > 0) this.#after = keyInFile(entries.at(-1)!.key);
    return entries;
  }
}

/** Undefined if the row does not match its checksum. `name` is already escaped. */
function entryIn(name: string, row: Record<string, unknown>): Row | undefined {
  const { key, position, expires, checksum, value: bytes } = row;
  const entry = { key, position, expiresAt: expires ?? Infinity, bytes } as Row;
  if (!(bytes instanceof Uint8Array) || checksum !== checksumOf(name, entry.key, entry)) return undefined;
  return typeof key === "string" && key.includes("\\") ? { ...entry, key: unescape(key) } : entry;
}

/** Returns a Problem if a change would replace or delete a row that something else has edited. */
export function findEdited(database: Database, name: string, { clear, entries }: RowChanges): Problem | undefined {
  if (clear) return undefined;
  const escaped = escape(name), find = database.sql(`${SELECT} = ?`);
  for (const [key] of entries) {
    const row = find.get(escaped, keyInFile(key));
    if (!row || entryIn(escaped, row)) continue;
    return new Problem(
      `something else has changed the row of its entry ${show(key)} since it was loaded`,
      "Make sure that nothing else writes to the file, then undo that change or delete the row",
    );
  }
}

export function writeEntries(database: Database, name: string, { clear, entries }: RowChanges): void {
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

/** A numeric key becomes a bigint, because a number would be bound as a float. */
function keyInFile(key: Row["key"]): string | bigint {
  return typeof key === "string" ? escape(key) : BigInt(key);
}

function checksumOf(name: string, key: string | number | bigint, { position, expiresAt, bytes }: Row): number {
  return crc32(bytes, crc32(`${name}\n${key}\n${position}\n${expiresAt === Infinity ? "" : expiresAt}\n`));
}
