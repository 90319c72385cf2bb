// The lock that makes a process the owner. Neither runtime offers flock, so it is an exclusive transaction on an empty
// SQLite file. The OS releases it when the process dies, and never while the process is only slow or suspended.
//
// Only SQLite may open the file: closing any other descriptor of it would drop the lock.
import { chmodSync, statSync } from "node:fs";
import type { DatabaseSync } from "node:sqlite";
import { messageOf } from "../../base/errors.ts";
import { builtInSqlite } from "../../platform/sqlite.ts";
import { lockIn, refusal } from "../folder.ts";

/** Held until `release`, or the end of this thread. */
export class Lock {
  readonly #path: string;
  readonly #connection: DatabaseSync;
  readonly #inode: number | undefined;

  /**
   * Returns undefined if another process holds the lock or is trying to take it.
   * @throws If the file cannot be used.
   */
  static take(folder: string): Lock | undefined {
    const path = lockIn(folder), connection = new (builtInSqlite()!)(path);
    try {
      // A user who could read the file could hold a lock on it.
      chmodSync(path, 0o600);
      connection.exec("PRAGMA journal_mode = MEMORY; BEGIN EXCLUSIVE");
      return new Lock(path, connection);
    } catch (error) {
      connection.close();
      if (/database is locked/.test(messageOf(error))) return undefined;
      if (!/not a database|malformed/.test(messageOf(error))) throw error;
      throw refusal(folder, `its lock, ${path}, is damaged`, "Delete that file");
    }
  }

  private constructor(path: string, connection: DatabaseSync) {
    this.#path = path;
    this.#connection = connection;
    this.#inode = inodeOf(path);
  }

  /** False once the file has been deleted, after which it keeps nobody out. */
  get intact(): boolean {
    return inodeOf(this.#path) === this.#inode;
  }

  release(): void {
    this.#connection.close();
  }
}

export function inodeOf(path: string): number | undefined {
  return statSync(path, { throwIfNoEntry: false })?.ino;
}
