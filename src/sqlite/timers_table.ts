// The `timers` table has the time at which each actor is next due. `schedules` has each definition's signature, which
// identifies the timers that those times were computed from.
import type { Due, DuePlace } from "../interface/storing.ts";
import { type Database, escape, unescape } from "./database.ts";

const MARKS_PER_PAGE = 512;

/**
 * Records a definition's timer signature (undefined if it has no timers) before any member is read or written. Members
 * stored under another signature become unchecked: their due times need recomputing. Never call it in a transaction.
 */
export function useSignature(database: Database, name: string, signature: string | undefined): void {
  const { signatures } = database;
  if (database.readOnly || (signatures.get(name) === signature && signatures.has(name))) return;
  if (signature !== undefined) database.upgrade();
  const isCurrent = (): boolean =>
    database.sql("SELECT signature FROM schedules WHERE name = ?").get(escape(name))?.signature === signature;
  if (database.upgraded && !isCurrent()) {
    database.transact(() => isCurrent() || replaceSignature(database, escape(name), signature));
  }
  signatures.set(name, signature);
}

function replaceSignature(database: Database, name: string, signature: string | undefined): void {
  if (signature === undefined) {
    // Members will change without their due times being updated, so if timers are added back, all need checking.
    database.sql("DELETE FROM schedules WHERE name = ?").run(name);
    database.sql("DELETE FROM timers WHERE name = ?").run(name);
  } else {
    database.sql("REPLACE INTO schedules VALUES (?, ?, (SELECT min(key) FROM actors WHERE name = ?))")
      .run(name, signature, name);
  }
}

export function readDue(database: Database, name: string, key: string): Due | undefined {
  const found = database.sql("SELECT due, retries FROM timers WHERE name = ? AND key = ?")
    .get(escape(name), escape(key));
  return found && { time: found.due as number, retries: found.retries as string | null ?? undefined };
}

export function writeDue(database: Database, name: string, key: string, due: Due | undefined): void {
  if (!due) return void database.sql("DELETE FROM timers WHERE name = ? AND key = ?").run(escape(name), escape(key));
  database.sql(
    `INSERT INTO timers VALUES (?, ?, ?, ?) ON CONFLICT DO UPDATE SET due = excluded.due, retries = excluded.retries
     WHERE due != excluded.due OR retries IS NOT excluded.retries`,
  ).run(escape(name), escape(key), due.time, due.retries ?? null);
}

/** As `Catalog.due`. */
export function pageOfDue(
  database: Database,
  name: string,
  from: DuePlace,
  inclusive: boolean,
  limit: number,
): DuePlace[] {
  return database.sql(
    `SELECT due, key FROM timers WHERE name = ? AND (due, key) ${inclusive ? ">=" : ">"} (?, ?)
     ORDER BY due, key LIMIT ?`,
  ).all(escape(name), from.time, escape(from.key), limit)
    .map(({ due, key }) => ({ time: due as number, key: unescape(key as string) }));
}

/** The first escaped key among the members whose due times have yet to be recomputed. */
export function firstUnchecked(database: Database, name: string): string | undefined {
  const found = database.sql("SELECT unchecked_from FROM schedules WHERE name = ?").get(escape(name));
  return found?.unchecked_from as string | null | undefined ?? undefined;
}

/** Makes a page of unchecked members due at `time`, so that each is loaded and recomputes its real due time. */
export function markUnchecked(database: Database, name: string, time: number): void {
  const from = firstUnchecked(database, name);
  if (from === undefined) return;
  const page = "FROM actors WHERE name = ? AND key >= ? ORDER BY key LIMIT";
  database.sql(
    `INSERT INTO timers SELECT name, key, ?, NULL ${page} ${MARKS_PER_PAGE}
     ON CONFLICT DO UPDATE SET due = excluded.due`,
  ).run(time, escape(name), from);
  database.sql(`UPDATE schedules SET unchecked_from = (SELECT key ${page} 1 OFFSET ${MARKS_PER_PAGE}) WHERE name = ?`)
    .run(escape(name), from, escape(name));
}
