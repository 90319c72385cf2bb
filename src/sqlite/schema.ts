// Creates, checks and upgrades a store's schema (see docs/file-format.md). Every format must stay readable for good.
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

/** Only adds tables, so it is instant however large the file is, and statements prepared for format 1 keep working. */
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
 * Checks the file, if it exists, through a read-only connection. A writable connection would checkpoint on closing, and
 * so modify a database that may belong to another application.
 *
 * @throws {Problem} If the file is not a store, or has a format that is too new.
 */
export function checkFormat(path: string): void {
  const size = statSync(path, { throwIfNoEntry: false })?.size ?? 0;
  if (size === 0) return;
  // SQLite would treat a one-byte file as empty, and overwrite it.
  if (size === 1) throw new Problem("the file is no SQLite database", OTHER_PATH);
  // A journal left by a crash can be rolled back only by a writable connection. The lock file shows this is a store.
  if (lookAt(`${path}-journal`)?.size && lookAt(`${path}-lock`)) return;
  const connection = connect(path, true);
  try {
    isBlank(connection);
  } finally {
    connection.close();
  }
}

/**
 * Configures a connection for durable commits, and creates the schema in a blank database.
 * @param mounted Whether the file is a mount point, so that the files beside it may not last as long as it does.
 */
export function prepare(connection: DatabaseSync, mounted: boolean): void {
  const blank = isBlank(connection);
  connection.exec("PRAGMA synchronous = FULL");
  // Overwrite erased data, so that it cannot be recovered from the file.
  connection.exec("PRAGMA secure_delete = ON");
  // On macOS a plain fsync leaves the data in the drive's cache, which a power cut empties. Elsewhere it does nothing.
  connection.exec("PRAGMA fullfsync = ON");
  if (!mounted) useLog(connection);
  // With a rollback journal in place of the log, each commit goes straight into the main file.
  else if (mayWrite(connection)) connection.exec("PRAGMA journal_mode = TRUNCATE");
  // Check the format again, because another thread may have created the schema meanwhile, and even upgraded it.
  if (blank) transact(connection, () => formatOf(connection) === 0 && connection.exec(CREATE));
}

function useLog(connection: DatabaseSync): void {
  if (connection.prepare("PRAGMA journal_mode").get()!.journal_mode === "wal") return;
  // The switch writes one page, so it needs no journal on disk.
  connection.exec("PRAGMA journal_mode = MEMORY");
  if (connection.prepare("PRAGMA journal_mode = WAL").get()!.journal_mode === "wal") return;
  throw new Problem("its file system does not support SQLite's write-ahead log", "Keep the file on a local disk");
}

/** Tries a write and rolls it back, because SQLite opens a read-only file without any error. */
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

/** The store's format number. Another connection may raise it at any time. */
export function formatOf(connection: DatabaseSync): number {
  return readPragma(connection, "user_version");
}

/** Brings the file to format 2, in one transaction. */
export function upgrade(connection: DatabaseSync): void {
  transact(connection, () => formatOf(connection) === 1 && connection.exec(UPGRADE));
}

/** @throws {Problem} If the database is neither blank nor a store in a known format. */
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
