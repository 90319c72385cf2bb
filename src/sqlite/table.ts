import type { DatabaseSync, StatementSync } from "node:sqlite";
import { crc32 } from "node:zlib";
import type { Stored } from "../actor/storage.ts";
import { connect, rollBack } from "./driver.ts";
import { Problem, RESTORE } from "./problems.ts";
import { prepare } from "./schema.ts";

/** One actor's place in the table. */
export class Row {
  readonly name: string;
  readonly key: string;
  /** Of what this actor last read or wrote there. Null while there is no such row. */
  checksum: number | null = null;
  readonly #seed: number;

  constructor(name: string, key: string) {
    this.name = escape(name);
    this.key = escape(key);
    this.#seed = crc32(`${this.name}\n${this.key}\n`);
  }

  checksumOf({ version, bytes }: Stored): number {
    return crc32(bytes, crc32(`${version}\n`, this.#seed));
  }
}

/** A new state for a row. */
export interface Change extends Stored {
  readonly row: Row;
}

/** One connection to the table of states. Its methods throw SQLite's own errors too, and then have changed nothing. */
export class Table {
  readonly #connection: DatabaseSync;
  readonly #select: StatementSync;
  readonly #insert: StatementSync;
  readonly #update: StatementSync;
  readonly #begin: StatementSync;
  readonly #commit: StatementSync;

  /** @throws {Problem} If the file is not for this release to use. */
  static open(path: string, readOnly: boolean): Table {
    const connection = connect(path, readOnly);
    try {
      prepare(connection);
      return new Table(connection);
    } catch (error) {
      connection.close();
      throw error;
    }
  }

  private constructor(connection: DatabaseSync) {
    this.#connection = connection;
    this.#select = connection.prepare("SELECT version, checksum, state FROM actors WHERE name = ? AND key = ?");
    this.#insert = connection.prepare(
      "INSERT INTO actors (version, checksum, state, name, key) VALUES (?, ?, ?, ?, ?) ON CONFLICT DO NOTHING",
    );
    this.#update = connection.prepare(
      "UPDATE actors SET version = ?, checksum = ?, state = ? WHERE name = ? AND key = ? AND checksum = ?",
    );
    this.#begin = connection.prepare("BEGIN IMMEDIATE");
    this.#commit = connection.prepare("COMMIT");
  }

  /** @throws {Problem} If the row is damaged. */
  read(row: Row): Stored | undefined {
    const found = this.#select.get(row.name, row.key);
    if (!found) return undefined;
    const { version, checksum, state: bytes } = found;
    if (
      typeof version !== "number" || !(bytes instanceof Uint8Array) || checksum !== row.checksumOf({ version, bytes })
    ) {
      throw new Problem("its row is corrupt, as it does not match its checksum", `${RESTORE}, or delete the row`);
    }
    row.checksum = checksum;
    return { version, bytes };
  }

  /**
   * Commits the changes together, and tells of each whether it was made. One is left out if its row no longer holds what
   * the actor last saw there, so that no update is overwritten even by a writer that got past the lock.
   */
  write(changes: readonly Change[]): boolean[] {
    const checksums = changes.map((change) => change.row.checksumOf(change));
    // A lone statement is its own transaction.
    const made = changes.length === 1
      ? [this.#put(changes[0], checksums[0])]
      : this.#transact(() => changes.map((change, i) => this.#put(change, checksums[i])));
    changes.forEach(({ row }, i) => made[i] && (row.checksum = checksums[i]));
    return made;
  }

  close(): void {
    this.#connection.close();
  }

  #put({ row, version, bytes }: Change, checksum: number): boolean {
    const { changes } = row.checksum === null
      ? this.#insert.run(version, checksum, bytes, row.name, row.key)
      : this.#update.run(version, checksum, bytes, row.name, row.key, row.checksum);
    return changes === 1;
  }

  #transact<T>(work: () => T): T {
    this.#begin.run();
    try {
      const result = work();
      this.#commit.run();
      return result;
    } catch (error) {
      rollBack(this.#connection);
      throw error;
    }
  }
}

/** Bound as it is, text may be cut at a NUL, and loses a lone surrogate. */
function escape(text: string): string {
  return JSON.stringify(text).slice(1, -1);
}
