// One connection to a store's file. The modules named after its tables have the SQL.
import type { DatabaseSync, StatementSync } from "node:sqlite";
import { connect, transact } from "./driver.ts";
import { formatOf, prepare, upgrade } from "./schema.ts";

/** Whatever uses it throws SQLite's own errors too, and then has changed nothing. */
export class Database {
  readonly readOnly: boolean;
  /** By name, the signature that the `schedules` table is known to have. */
  readonly signatures: Map<string, string | undefined> = new Map();
  readonly #connection: DatabaseSync;
  readonly #statements = new Map<string, StatementSync>();
  #format: number;

  /** @throws {Problem} If the file is not for this release to use. */
  constructor(path: string, readOnly: boolean) {
    this.readOnly = readOnly;
    const connection = this.#connection = connect(path, readOnly);
    try {
      prepare(connection);
      this.#format = formatOf(connection);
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

  /** Each text is compiled once. */
  sql(text: string): StatementSync {
    let statement = this.#statements.get(text);
    if (!statement) this.#statements.set(text, statement = this.#connection.prepare(text));
    return statement;
  }

  transact<T>(work: () => T): T {
    return transact(this.#connection, work);
  }

  close(): void {
    this.#connection.close();
  }
}

/** A name or key as the file has it. Bound as it is, text may be cut at a NUL, and loses a lone surrogate. */
export function escape(text: string): string {
  return JSON.stringify(text).slice(1, -1);
}

export function unescape(text: string): string {
  return text.includes("\\") ? JSON.parse(`"${text}"`) : text;
}
