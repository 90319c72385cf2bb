// What makes a SQLite database one of ours. docs/file-format.md describes it, and every later release has to read it.
import { statSync } from "node:fs";
import type { DatabaseSync } from "node:sqlite";
import { connect, readPragma, rollBack } from "./driver.ts";
import { OTHER_PATH, Problem } from "./problems.ts";

/** "Solo" in ASCII. */
const APPLICATION_ID = 0x536f6c6f;
/** Covers the table, and the format of the values in it (STORED_FORMAT 1). */
const FILE_FORMAT = 1;

const CREATE = `
  BEGIN IMMEDIATE;
  PRAGMA application_id = ${APPLICATION_ID};
  PRAGMA user_version = ${FILE_FORMAT};
  CREATE TABLE IF NOT EXISTS actors (
    name TEXT NOT NULL,
    key TEXT NOT NULL,
    version INTEGER NOT NULL,
    checksum INTEGER NOT NULL,
    state BLOB NOT NULL,
    PRIMARY KEY (name, key)
  );
  COMMIT`;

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
  const connection = connect(path, true);
  try {
    isBlank(connection);
  } finally {
    connection.close();
  }
}

/** Sets a connection up for durable commits, and makes a blank database one of ours. */
export function prepare(connection: DatabaseSync): void {
  const blank = isBlank(connection);
  connection.exec("PRAGMA synchronous = FULL");
  if (connection.prepare("PRAGMA journal_mode").get()!.journal_mode !== "wal") {
    // The switch writes one page. A journal left by a crash meanwhile would be more than `vet` can get past.
    connection.exec("PRAGMA journal_mode = MEMORY");
    if (connection.prepare("PRAGMA journal_mode = WAL").get()!.journal_mode !== "wal") {
      throw new Problem("its file system does not support SQLite's write-ahead log", "Keep the file on a local disk");
    }
  }
  if (blank) connection.exec(CREATE);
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
    if (format === FILE_FORMAT) return false;
    const found = `the file has format ${format}, newer than the format ${FILE_FORMAT} that this release reads`;
    throw new Problem(found, "Upgrade @soloist/actors");
  } finally {
    rollBack(connection);
  }
}
