// One connection to a store's file. The modules named after its tables have the SQL.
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
/** How long the log may grow before its size is looked at again. */
const LOG_SIZE_MS = 10;

/** Whatever uses it throws SQLite's own errors too, and then has changed nothing. */
export class Database {
  readonly readOnly: boolean;
  /** By name, the signature that the `schedules` table is known to have. */
  readonly signatures: Map<string, string | undefined> = new Map();
  readonly #connection: DatabaseSync;
  readonly #statements = new Map<string, StatementSync>();
  readonly #path: string;
  readonly #logPath: string;
  /** A transaction of actors that has been decided must not find the file busy at its COMMIT. */
  readonly #writeLock: WriteLock;
  /** Which files the connection has open. It goes on writing to them, whatever becomes of their names. */
  readonly #fileId: string | undefined;
  readonly #logId: string | undefined;
  /** Whether SQLite's own checkpoints are turned off, as they could damage the file. */
  readonly #makesCheckpoints: boolean;
  readonly #folder: FolderWatch;
  /** When the log itself was last looked at. */
  #lookedAt = 0;
  #logLost = false;
  #format: number;

  /**
   * @param mounted Whether the file is a mount point by itself. It then has no log.
   * @throws {Problem} If the file is not for this release to use.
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
      // The limit cuts the log back when it starts over, so that its size tells when a checkpoint is due.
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

  /** Each text is compiled once. */
  sql(text: string): StatementSync {
    let statement = this.#statements.get(text);
    if (!statement) this.#statements.set(text, statement = this.#connection.prepare(text));
    return statement;
  }

  transact<T>(work: () => T): T {
    return transact(this.#connection, work, this.#writeLock);
  }

  /**
   * Runs `work`, which commits, and returns only if the commit is where the next start will look for it.
   * @throws {Problem} If it is not.
   */
  durably<T>(work: () => T): T {
    this.#checkFile();
    if (this.#logLost) throw logLost();
    const result = work();
    // Afterwards, because a copy of SQLite that deletes the log saves only the commits that it has found there.
    if (!this.#folder.mayHaveChanged() && !(this.#makesCheckpoints && now() - this.#lookedAt > LOG_SIZE_MS)) {
      return result;
    }
    this.#lookedAt = now();
    const log = lookAt(this.#logPath);
    if (log?.id !== this.#logId) {
      this.#checkFile();
      this.#logLost = true;
      // A restart would lay the pages of a log that has taken its place over those that are rescued.
      if (log?.size || !rescueLog(this.#connection)) throw logLost();
    } else if (this.#makesCheckpoints && log && log.size > LOG_BYTES) {
      this.#checkpoint();
    }
    return result;
  }

  close(): void {
    // SQLite leaves the log of a file that has moved, which then lacks its commits, to whatever has taken its place.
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
      // As with SQLite's own: the commit is safe in the log, and the next one tries again.
    }
  }
}

/** A name or key as the file has it. Bound as it is, text may be cut at a NUL, and loses a lone surrogate. */
export function escape(text: string): string {
  return JSON.stringify(text).slice(1, -1);
}

export function unescape(text: string): string {
  return text.includes("\\") ? JSON.parse(`"${text}"`) : text;
}
