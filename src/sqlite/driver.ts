// Connections and transactions, on node:sqlite.
import process from "node:process";
import type { DatabaseSync } from "node:sqlite";
import { now, sleep } from "../platform/clock.ts";
import { builtInSqlite } from "../platform/sqlite.ts";
import { BUSY_MS, isBusy, Problem } from "./problems.ts";

let Connection: typeof DatabaseSync | undefined;

/** @throws {Problem} If this runtime has no node:sqlite. */
export function loadDriver(): typeof DatabaseSync {
  Connection ??= builtInSqlite();
  if (Connection) return Connection;
  throw new Problem(`Node ${process.versions.node} has no node:sqlite`, "Use Node 22.13 or later, or Deno");
}

/** The connection never waits for a lock, which would hold up every actor on the thread: see `whenFree`. */
export function connect(path: string, readOnly: boolean): DatabaseSync {
  return new (loadDriver())(path, { readOnly });
}

/** Runs `work` at once, and retries for up to BUSY_MS while the file is locked. */
export async function whenFree<T>(work: () => T): Promise<T> {
  let deadline: number | undefined;
  for (;;) {
    try {
      return work();
    } catch (error) {
      if (!isBusy(error) || now() > (deadline ??= now() + BUSY_MS)) throw error;
    }
    await sleep(1);
  }
}

/** Without a write-ahead log, readers block a commit. EXCLUSIVE finds them at BEGIN, before any work is done. */
export type WriteLock = "IMMEDIATE" | "EXCLUSIVE";

/** Runs `work` in a write transaction. If this throws, nothing has changed. */
export function transact<T>(connection: DatabaseSync, work: () => T, lock: WriteLock = "IMMEDIATE"): T {
  connection.exec(`BEGIN ${lock}`);
  try {
    const result = work();
    connection.exec("COMMIT");
    return result;
  } catch (error) {
    rollBack(connection);
    throw error;
  }
}

/** Ends a transaction that failed, unless SQLite already has, as it may when the disk is full. */
export function rollBack(connection: DatabaseSync): void {
  try {
    connection.exec("ROLLBACK");
  } catch (error) {
    if (!/no transaction is active/.test((error as Error).message)) throw error;
  }
}

/** The value of a pragma that is a number. */
export function readPragma(connection: DatabaseSync, name: string): number {
  return connection.prepare(`PRAGMA ${name}`).get()![name] as number;
}
