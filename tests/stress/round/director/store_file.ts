// The store's file, from outside the group.

import { existsSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { setTimeout as pause } from "node:timers/promises";
import { PLANNED_COMMIT, STORE_FILE } from "../history.ts";

const TRIGGERS = ["actors", "entries"].flatMap((table) =>
  ["INSERT", "UPDATE", "DELETE"].map((change) => ({ name: `fail_${table}_${change}`, on: `${change} ON ${table}` }))
);

/** One connection. Declared with `using`, it is closed at the end of the block. */
export class StoreFile implements Disposable {
  readonly #database;

  constructor(folder: string) {
    const path = join(folder, STORE_FILE);
    if (!existsSync(path)) throw new Error("No actor has made the store");
    this.#database = new (process.getBuiltinModule("node:sqlite").DatabaseSync)(path);
  }

  /** Keeps all commits waiting for `lockMs`. From then on, and for `failMs`, each write of a row may fail. */
  async failCommits(lockMs: number, failMs: number): Promise<void> {
    await this.#write(async () => {
      for (const { name, on } of TRIGGERS) {
        this.#database.exec(
          `CREATE TRIGGER ${name} BEFORE ${on} WHEN random() % 3 = 0 BEGIN SELECT RAISE(ABORT, '${PLANNED_COMMIT}'); END`,
        );
      }
      await pause(lockMs);
    });
    await pause(failMs);
    await this.#write(() => TRIGGERS.forEach(({ name }) => this.#database.exec(`DROP TRIGGER ${name}`)));
  }

  /** Whether the file has the tables of timers and collections yet. */
  isUpgraded(): Promise<boolean> {
    return this.#whenFree(() => this.#database.prepare("PRAGMA user_version").get().user_version > 1);
  }

  /** By key, the committed state of each member, which must be plain JSON. */
  async states(name: string): Promise<Map<string, Record<string, unknown>>> {
    const query = "SELECT key, CAST(state AS TEXT) AS state FROM actors WHERE name = ?";
    const rows = await this.#whenFree(() => this.#database.prepare(query).all(name));
    return new Map(rows.map(({ key, state }) => [key, JSON.parse(state)]));
  }

  [Symbol.dispose](): void {
    this.#database.close();
  }

  async #write(work: () => unknown): Promise<void> {
    await this.#whenFree(() => this.#database.exec("BEGIN IMMEDIATE"));
    await work();
    this.#database.exec("COMMIT");
  }

  async #whenFree<T>(work: () => T): Promise<T> {
    for (;; await pause(1)) {
      try {
        return work();
      } catch (error) {
        if (!/database is locked|locking protocol/.test(error.message)) throw error;
      }
    }
  }
}
