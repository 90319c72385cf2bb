// Turns SQLite and file system errors into errors that give the remedy. Deno leaves the result code out of some errors,
// so they are recognised by SQLite's fixed text for each code.
import { dirname } from "node:path";
import { ActorError, messageOf } from "../base/errors.ts";

/** How long to wait for a lock that another connection holds. */
export const BUSY_MS = 5000;

const RESTORE = "Restore it from a backup";
export const OTHER_PATH = "Give sqliteStore another path";

/** Something wrong with a file, found by code that does not know which actor is asking. */
export class Problem extends Error {
  /** @param remedy A sentence with no full stop. */
  constructor(found: string, remedy: string) {
    super(`${found}. ${remedy}`);
  }
}

/** `row` completes "... is corrupt". */
export function corrupt(row: string): Problem {
  return new Problem(`${row} is corrupt, as it does not match its checksum`, `${RESTORE}, or delete the row`);
}

export function overtaken(): Problem {
  return new Problem(
    "something else has changed its row since it was loaded",
    "Make sure that nothing else writes to the file, then stop() the actor so that it loads the row again",
  );
}

export function moved(): Problem {
  return new Problem(
    "the file has been deleted, moved or replaced since it was opened, so a restart would not find the change",
    "Put it back, or call shutdown() to go on with whatever is at that path now",
  );
}

export function logLost(): Problem {
  return new Problem(
    "its log, the -wal file, has been deleted or replaced while in use, as happens when another copy of SQLite in this " +
      "process, such as better-sqlite3, closes the file",
    "Call shutdown() or restart, and look into the file only with node:sqlite or from another process",
  );
}

export function isBusy(error: unknown): boolean {
  return /^(database is locked|locking protocol)/.test(messageOf(error));
}

export function isUnwritable(error: unknown): boolean {
  return /^(attempt to write a readonly database|unable to open database file)/.test(messageOf(error));
}

export function isDamaged(error: unknown): boolean {
  return /^(file is not a database|unsupported file format|.*malformed|no such (table|column))/.test(messageOf(error));
}

/** The error for the user. `action` names the actor and the file, which is at `path`. */
export function explain(action: string, path: string, error: unknown): ActorError {
  if (error instanceof Problem) return new ActorError(`${action}: ${error.message}`);
  return new ActorError(`${action}: ${diagnose(error, dirname(path))}`, { cause: error });
}

function diagnose(error: unknown, folder: string): string {
  const text = messageOf(error);
  if ((error as Error).name === "NotCapable") {
    // Ask for the whole folder, because the lock is a separate file.
    const flags = `--allow-read --allow-write=${folder}`;
    return `Deno lacks a permission (${text.replace(/, run again .*/s, "")}). Run it with ${flags}`;
  }
  if (isBusy(error)) {
    return `another connection has kept the file locked for ${BUSY_MS / 1000} s. End its transaction and call again`;
  }
  if (isDamaged(error)) return `the file is corrupt, or no SQLite database (${text}). ${RESTORE}, or use another path`;
  if (isUnwritable(error) || (error as { code?: unknown }).code === "EACCES") {
    return `the file is read-only or out of reach (${text}). Let this user write to it, to its folder, and to the ` +
      `-wal, -shm and -lock files beside it, then restart the actors that use it`;
  }
  if (/disk is full/.test(text)) return "the disk is full. Free some space and call again";
  if (/disk I\/O/.test(text)) return `${text}. Check the disk, its free space and any limit on the size of files`;
  return text;
}
