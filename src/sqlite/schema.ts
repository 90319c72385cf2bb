// What makes a SQLite database one of ours. docs/file-format.md describes it, and every later release has to read it.
import { statSync } from "node:fs";
import type { DatabaseSync } from "node:sqlite";
import { lookAt } from "../platform/files.ts";
import { connect, readPragma, rollBack, transact } from "./driver.ts";
import { isUnwritable, OTHER_PATH, Problem } from "./problems.ts";

/** "Solo" in ASCII. */
const APPLICATION_ID = 0x536f6c6f;
/** Covers the tables, and the format of the values in them (STORED_FORMAT 1). */
const NEWEST_FORMAT = 2;

const CREATE = `
  PRAGMA application_id = ${APPLICATION_ID};
  PRAGMA user_version = 1;
  CREATE TABLE actors (
    name TEXT NOT NULL,
    key TEXT NOT NULL,
    version INTEGER NOT NULL,
    checksum INTEGER NOT NULL,
    state BLOB NOT NULL,
    PRIMARY KEY (name, key)
  )`;

/** It only adds, so it takes no time however large the file is, and statements made for format 1 go on working. */
const UPGRADE = `
  PRAGMA user_version = 2;
  CREATE TABLE timers (
    name TEXT NOT NULL,
    key TEXT NOT NULL,
    due REAL NOT NULL,
    retries TEXT,
    PRIMARY KEY (name, key)
  ) WITHOUT ROWID;
  CREATE INDEX timers_by_due ON timers (name, due, key);
  CREATE TABLE schedules (
    name TEXT NOT NULL PRIMARY KEY,
    signature TEXT NOT NULL,
    unchecked_from TEXT
  ) WITHOUT ROWID;
  CREATE TABLE collections (
    name TEXT NOT NULL PRIMARY KEY,
    kind TEXT NOT NULL
  ) WITHOUT ROWID;
  CREATE TABLE entries (
    name TEXT NOT NULL,
    key NOT NULL,
    position INTEGER NOT NULL,
    expires REAL,
    checksum INTEGER NOT NULL,
    value BLOB NOT NULL,
    PRIMARY KEY (name, key)
  )`;

/**
 * Looks at the file, if there is one, through a connection that cannot change it. An ordinary one would move a foreign
 * database's log into it on closing.
 *
 * @throws {Problem} If it is not for this release to use.
 */
export function vet(path: string): void {
  const size = statSync(path, { throwIfNoEntry: false })?.size ?? 0;
  if (size === 0) return;
  // SQLite would take it for empty, and overwrite it.
  if (size === 1) throw new Problem("the file is no SQLite database", OTHER_PATH);
  // Only a connection that may write can take back a commit that a crash cut short. The lock shows that it is a store.
  if (lookAt(`${path}-journal`)?.size && lookAt(`${path}-lock`)) return;
  const connection = connect(path, true);
  try {
    isBlank(connection);
  } finally {
    connection.close();
  }
}

/**
 * Sets a connection up for durable commits, and makes a blank database one of ours.
 * @param mounted Whether the file is a mount point, so that the files beside it may not last as long as it does.
 */
export function prepare(connection: DatabaseSync, mounted: boolean): void {
  const blank = isBlank(connection);
  connection.exec("PRAGMA synchronous = FULL");
  // So that what is erased is gone from the file, and not only out of SQLite's sight.
  connection.exec("PRAGMA secure_delete = ON");
  // On macOS a plain fsync leaves the data in the drive's cache, which a power cut empties. Elsewhere it does nothing.
  connection.exec("PRAGMA fullfsync = ON");
  if (!mounted) useLog(connection);
  // With a rollback journal in place of the log, each commit goes straight into the main file.
  else if (mayWrite(connection)) connection.exec("PRAGMA journal_mode = TRUNCATE");
  // Asked again, because another thread may have made the file, and upgraded it too.
  if (blank) transact(connection, () => formatOf(connection) === 0 && connection.exec(CREATE));
}

function useLog(connection: DatabaseSync): void {
  if (connection.prepare("PRAGMA journal_mode").get()!.journal_mode === "wal") return;
  // The switch writes one page, so it needs no journal on disk.
  connection.exec("PRAGMA journal_mode = MEMORY");
  if (connection.prepare("PRAGMA journal_mode = WAL").get()!.journal_mode === "wal") return;
  throw new Problem("its file system does not support SQLite's write-ahead log", "Keep the file on a local disk");
}

/** SQLite opens a file that is read-only without saying so. */
function mayWrite(connection: DatabaseSync): boolean {
  connection.exec("BEGIN");
  try {
    connection.exec(`PRAGMA user_version = ${formatOf(connection)}`);
    return true;
  } catch (error) {
    if (isUnwritable(error)) return false;
    throw error;
  } finally {
    rollBack(connection);
  }
}

/** The format of a database that is ours. Another connection may raise it at any time. */
export function formatOf(connection: DatabaseSync): number {
  return readPragma(connection, "user_version");
}

/** Brings the file to format 2, in one transaction. */
export function upgrade(connection: DatabaseSync): void {
  transact(connection, () => formatOf(connection) === 1 && connection.exec(UPGRADE));
}

/** @throws {Problem} If the database is neither blank nor in a format that this release knows. */
function isBlank(connection: DatabaseSync): boolean {
  // One transaction, because another thread may be creating the table.
  connection.exec("BEGIN");
  try {
    const application = readPragma(connection, "application_id"), format = readPragma(connection, "user_version");
    if (application === 0 && format === 0 && !connection.prepare("SELECT 1 FROM sqlite_master").get()) return true;
    if (application !== APPLICATION_ID || format < 1) {
      throw new Problem("the file is another application's SQLite database", OTHER_PATH);
    }
    if (format <= NEWEST_FORMAT) return false;
    const found = `the file has format ${format}, newer than the format ${NEWEST_FORMAT} that this release reads`;
    throw new Problem(found, "Upgrade @soloist/actors");
  } finally {
    rollBack(connection);
  }
}
