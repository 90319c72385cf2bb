// One connection to a store's file. The SQL for each table is in the *_table.ts modules.
import { dirname } from "node:path";
import type { DatabaseSync, StatementSync } from "node:sqlite";
import { now } from "../platform/clock.ts";
import { lookAt } from "../platform/files.ts";
import { checkpointAlone, hasResetBug, rescueLog } from "./checkpoint.ts";
import { connect, transact, type WriteLock } from "./driver.ts";
import { FolderWatch } from "./folder_watch.ts";
import { logLost, moved } from "./problems.ts";
import { formatOf, prepare, upgrade } from "./schema.ts";

/** About the size of log at which SQLite makes a checkpoint by itself. */
const LOG_BYTES = 4 * 2 ** 20;
/** The minimum interval between checks of the log's size. */
const LOG_SIZE_MS = 10;

/** Any use of the database may also throw SQLite's own errors, in which case nothing has changed. */
export class Database {
  readonly readOnly: boolean;
  /** Caches the timer signature that the `schedules` table has for each name. */
  readonly signatures: Map<string, string | undefined> = new Map();
  readonly #connection: DatabaseSync;
  readonly #statements = new Map<string, StatementSync>();
  readonly #path: string;
  readonly #logPath: string;
  /** Chosen so that COMMIT cannot find the file busy after the actors in a transaction have agreed to commit. */
  readonly #writeLock: WriteLock;
  /** The identities of the open files. The connection keeps writing to them even if they are moved or deleted. */
  readonly #fileId: string | undefined;
  readonly #logId: string | undefined;
  /** Whether this class runs the checkpoints, because SQLite's own could damage the file. See `hasResetBug`. */
  readonly #makesCheckpoints: boolean;
  readonly #folder: FolderWatch;
  /** When the log file was last checked with `lookAt`. */
  #lookedAt = 0;
  #logLost = false;
  #format: number;

  /**
   * @param mounted Whether the file is a mount point by itself. It then has no log.
   * @throws {Problem} If the file is not a store, or has a format that is too new.
   */
  constructor(path: string, readOnly: boolean, mounted: boolean) {
    this.readOnly = readOnly;
    this.#path = path;
    this.#logPath = `${path}-wal`;
    this.#writeLock = mounted ? "EXCLUSIVE" : "IMMEDIATE";
    this.#folder = new FolderWatch(dirname(path));
    const connection = this.#connection = connect(path, readOnly);
    try {
      prepare(connection, mounted);
      this.#format = formatOf(connection);
      this.#fileId = lookAt(path)?.id;
      this.#logId = lookAt(this.#logPath)?.id;
      this.#makesCheckpoints = hasResetBug(this.sql("SELECT sqlite_version() AS version").get()!.version as string);
      // The size limit truncates the log when it starts over, so that its size shows when a checkpoint is due.
      if (this.#makesCheckpoints) {
        connection.exec(`PRAGMA wal_autocheckpoint = 0; PRAGMA journal_size_limit = ${LOG_BYTES}`);
      }
    } catch (error) {
      connection.close();
      throw error;
    }
  }

  /** Whether the file had the tables of format 2 when it was opened, or has been given them through this connection. */
  get upgraded(): boolean {
    return this.#format > 1;
  }

  upgrade(): void {
    if (!this.upgraded && formatOf(this.#connection) === 1) upgrade(this.#connection);
    this.#format = 2;
  }

  /** A number that changes whenever another connection commits. */
  get outsideVersion(): number {
    return this.sql("PRAGMA data_version").get()!.data_version as number;
  }

  /** Returns a cached prepared statement. */
  sql(text: string): StatementSync {
    let statement = this.#statements.get(text);
    if (!statement) this.#statements.set(text, statement = this.#connection.prepare(text));
    return statement;
  }

  transact<T>(work: () => T): T {
    return transact(this.#connection, work, this.#writeLock);
  }

  /**
   * Runs `work`, which commits, and then checks that a restart would find the commit at the store's path.
   * @throws {Problem} If the file or its log has been moved, deleted or replaced.
   */
  durably<T>(work: () => T): T {
    this.#checkFile();
    if (this.#logLost) throw logLost();
    const result = work();
    // Check after the commit: another copy of SQLite may delete the log, and saves only the commits already in it.
    if (!this.#folder.mayHaveChanged() && !(this.#makesCheckpoints && now() - this.#lookedAt > LOG_SIZE_MS)) {
      return result;
    }
    this.#lookedAt = now();
    const log = lookAt(this.#logPath);
    if (log?.id !== this.#logId) {
      this.#checkFile();
      this.#logLost = true;
      // If a new log has replaced ours, a rescue is useless: a restart would apply its pages over the rescued ones.
      if (log?.size || !rescueLog(this.#connection)) throw logLost();
    } else if (this.#makesCheckpoints && log && log.size > LOG_BYTES) {
      this.#checkpoint();
    }
    return result;
  }

  close(): void {
    // If the file has moved, SQLite skips the checkpoint on close. The moved file would lack its commits, and the log
    // would be applied to whatever file has replaced it.
    if (lookAt(this.#path)?.id !== this.#fileId && !this.readOnly) rescueLog(this.#connection);
    this.#connection.close();
  }

  #checkFile(): void {
    const file = lookAt(this.#path), isSame = file?.id === this.#fileId;
    // SQLite discards the log of a file that has been emptied.
    if (isSame && file?.size !== 0) return;
    if (!isSame) rescueLog(this.#connection);
    throw moved();
  }

  #checkpoint(): void {
    try {
      checkpointAlone(this.#connection, this.#path);
    } catch {
      // Ignore the failure, as SQLite does. The commit is safe in the log, and the next commit retries the checkpoint.
    }
  }
}

/** Escapes a name or key for storage. Bound unescaped, text may be cut at a NUL, and loses lone surrogates. */
export function escape(text: string): string {
  return JSON.stringify(text).slice(1, -1);
}

export function unescape(text: string): string {
  return text.includes("\\") ? JSON.parse(`"${text}"`) : text;
}
