// Checks that no row of a collection was missed when it was loaded.
//
// Rows are read through an index, and SQLite does not notice when a damaged index hides some of them. So the table is
// also scanned without its index, and each collection's checksums must add up to the same sum both ways.
import { nextSlice } from "../platform/slice.ts";
import { type Database, escape } from "./database.ts";
import { whenFree } from "./driver.ts";
import { Problem } from "./problems.ts";

const ROWS_PER_PAGE = 4096;
/** Sums wrap here, so that they stay exact. */
const MODULUS = 2 ** 50;

/** What the names of collections start with. */
const PREFIX = "collection:";

/** A cell is a row in `actors`. Maps and queues have theirs in `entries`. */
type Table = "actors" | "entries";
/** The sum of checksums, by escaped collection name. A collection with no rows is left out. */
type Sums = Map<string, number>;

/** Each connection's latest scan, which is reused for the collections that it loads afterwards. */
const scans = { actors: new WeakMap<Database, Promise<Sums>>(), entries: new WeakMap<Database, Promise<Sums>>() };

/** Whether an actor of this name is a cell, a map or a queue. */
export function isCollection(name: string): boolean {
  return name.startsWith(PREFIX);
}

/** Adds a row to a sum, which starts at 0. The extra 1 makes a row count even if its checksum is 0. */
export function addRow(sum: number, checksum: number): number {
  return (sum + checksum + 1) % MODULUS;
}

/**
 * `sum` covers the collection's rows as read through the index. Nothing may write to them during the check.
 * @throws {Problem} If the table has other rows for it.
 */
export async function checkWhole(database: Database, table: Table, name: string, sum: number): Promise<void> {
  const matches = (sums: Sums): boolean => (sums.get(escape(name)) ?? 0) === sum;
  // The collection may have changed since an earlier scan, so only a new one can show damage.
  const earlier = scans[table].get(database);
  if (earlier && await earlier.then(matches, () => false)) return;
  const scan = scanTable(database, table);
  scans[table].set(database, scan);
  if (matches(await scan)) return;
  throw new Problem(
    `the file is corrupt, as the index of its ${table} table does not lead to the rows that the table has`,
    "Restore it from a backup. If only the index is damaged, SQLite's REINDEX mends it",
  );
}

/** Reads a page at a time, with pauses for other actors. */
async function scanTable(database: Database, table: Table): Promise<Sums> {
  const sums: Sums = new Map();
  // All other actors' rows go into one group, as they may have many different names.
  const collection = table === "entries" ? "name" : `iif(name LIKE '${PREFIX}%', name, '')`;
  const text = `SELECT CAST(${collection} AS TEXT) AS collection,
      total(checksum + 1) AS sum, CAST(max(id) AS REAL) AS last
    FROM (SELECT rowid AS id, name, checksum FROM ${table} NOT INDEXED WHERE rowid > ? ORDER BY rowid LIMIT ?)
    GROUP BY 1`;
  for (let after = -Infinity;;) {
    const groups = await whenFree(() => database.sql(text).all(after, ROWS_PER_PAGE));
    const before = after;
    for (const { collection, sum, last } of groups as { collection: string; sum: number; last: number }[]) {
      sums.set(collection, ((sums.get(collection) ?? 0) + sum) % MODULUS);
      after = Math.max(after, last);
    }
    if (after === before) return sums;
    await new Promise<void>(nextSlice);
  }
}
