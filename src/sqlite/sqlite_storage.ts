// Implements the core's `Storage` on a SQLite file.
//
// Each actor has a SqliteStorage. The actors on one thread share a SharedFile, which locks out other processes
// (claim.ts), holds the connection (Database) and batches their writes into commits. The SQL is in the *_table.ts
// modules, and problems.ts turns failures into errors for the user.
import { realpathSync } from "node:fs";
import { errorClasses, type Failure } from "../base/errors.ts";
import type { Catalog, Change, Contents, PendingWrite, Row, Rows, Storage, Stored } from "../interface/storing.ts";
import { explained, type Extension, Facade, Refusal } from "../interface/values.ts";
import { lookAt } from "../platform/files.ts";
import { nextSlice } from "../platform/slice.ts";
import { decodeStored, encodeStored } from "../stored_values/mod.ts";
import {
  type ActorRow,
  checksumOf,
  findChecksum,
  pageOfKeys,
  readActor,
  writeActor,
  writeActors,
} from "./actors_table.ts";
import { checkWhole, isCollection } from "./census.ts";
import { completeFile } from "./checkpoint.ts";
import type { Database } from "./database.ts";
import { checkNotCollection, EntryPages, findEdited, useKind, writeEntries } from "./entries_table.ts";
import { explain, overtaken, type Problem } from "./problems.ts";
import { SharedFile } from "./shared_file.ts";
import { firstUnchecked, markUnchecked, pageOfDue, useSignature, writeDue } from "./timers_table.ts";

/** A ref holds the URL of its module, which means nothing on another machine or after the next deployment. */
const withoutRefs: Extension = {
  errors: errorClasses,
  pack(value) {
    if (Facade.subjectOf(value) === undefined) return undefined;
    throw new Refusal("a ref to an actor", "Store the actor's key instead, and get the ref when it is needed");
  },
  unpack() {
    throw new Error("its state holds a ref, which no release stores");
  },
};

/** One actor's handle on a SQLite file. */
export class SqliteStorage implements Storage {
  /** The file's path. */
  readonly label: string;
  #actor!: string;
  #name!: string;
  #key = "";
  /** What this actor last read or wrote in its row. Undefined while there is no such row. */
  #row: ActorRow | undefined;
  #file!: SharedFile;

  constructor(path: string) {
    this.label = path;
  }

  open(name: string, key: string, actor: string, owner: string, signature?: string): Promise<Stored | undefined> {
    this.#key = key;
    return this.#join(name, actor, owner, () =>
      this.#read((database) => {
        useSignature(database, name, signature);
        const stored = this.#row = readActor(database, name, key, signature !== undefined && database.upgraded);
        if (stored || key !== "") return stored;
        checkNotCollection(database, name);
        // The cell seems new, so check that a damaged index is not hiding its row. Doing this for every new actor would
        // scan the whole table far too often.
        return isCollection(name) ? checkWhole(database, "actors", name, 0).then(() => undefined) : undefined;
      }));
  }

  openEntries(
    name: string,
    kind: string,
    actor: string,
    owner: string,
    each: (entry: Row) => void,
  ): Promise<Rows> {
    return this.#join(name, actor, owner, async (): Promise<Rows> => {
      const loadedAt = await this.#read((database) => {
        useKind(database, name, kind);
        return database.outsideVersion;
      });
      const pages = new EntryPages(name);
      for (let page; (page = await this.#read((database) => pages.next(database))).length > 0;) {
        for (const entry of page) each(entry);
        await new Promise<void>(nextSlice);
      }
      await this.#read((database) => checkWhole(database, "entries", name, pages.sum));
      return {
        save: (write) =>
          this.#save(write, (database) => {
            const changes = write.take();
            // No row can have been edited unless another connection has committed.
            const problem = database.outsideVersion === loadedAt ? undefined : findEdited(database, name, changes);
            if (!problem) writeEntries(database, name, changes);
            return problem;
          }),
      };
    });
  }

  openCatalog(name: string, owner: string, signature?: string): Promise<Catalog> {
    return this.#join(name, `the members of ${name}`, owner, async (): Promise<Catalog> => {
      await this.#read((database) => signature !== undefined && useSignature(database, name, signature));
      return {
        keys: (prefix, after) => this.#read((database) => pageOfKeys(database, name, prefix, after)),
        has: (key) =>
          this.#read((database) => {
            const found = findChecksum(database, name, key) !== null;
            // The actor's row may have been deleted with SQL, so remove any timer that it left behind.
            if (!found) writeDue(database, name, key, undefined);
            return found;
          }),
        due: (from, inclusive, limit) => this.#read((database) => pageOfDue(database, name, from, inclusive, limit)),
        markUnchecked: async (time) => {
          if (await this.#read((database) => firstUnchecked(database, name)) === undefined) return false;
          const failure = await new Promise<Failure | undefined>((committed) =>
            this.#save({ committed }, (database) => void markUnchecked(database, name, time))
          );
          if (failure) throw failure.error;
          return true;
        },
      };
    });
  }

  encode(state: unknown, subject = "its state"): Uint8Array {
    try {
      return encodeStored(state, withoutRefs);
    } catch (error) {
      throw explained(error, this.#cannotStore, subject);
    }
  }

  decode(bytes: Uint8Array): unknown {
    try {
      return decodeStored(bytes, withoutRefs);
    } catch (error) {
      throw this.#cannotLoad(error);
    }
  }

  save(write: PendingWrite<Contents>): void {
    let change: Change;
    this.#file.save({
      prepare: (database) => {
        change = this.changeTo(write.take());
        useSignature(database, change.name, change.signature);
        return change.signature === undefined;
      },
      write: (database) => writeActor(database, change, this.#row) ? undefined : overtaken(),
      committed: (failure) => {
        if (!failure) this.adopt(change);
        write.committed(this.#explained(failure));
      },
    });
  }

  changeTo({ version, bytes, signature, due }: Contents): Change {
    const name = this.#name, key = this.#key, checksum = bytes ? checksumOf(name, key, version, bytes) : null;
    return { name, key, version, bytes, signature, due, expected: this.#row?.checksum ?? null, checksum };
  }

  saveAll(write: PendingWrite<readonly Change[]>, mayCommit: () => boolean): void {
    let changes: readonly Change[];
    this.#file.save({
      prepare(database) {
        for (const { name, signature } of changes = write.take()) useSignature(database, name, signature);
        return false;
      },
      write: (database) => mayCommit() && writeActors(database, changes) ? undefined : overtaken(),
      committed: (failure) => write.committed(this.#explained(failure)),
    });
  }

  confirm({ name, key, checksum }: Change): Promise<boolean> {
    return this.#read((database) => database.transact(() => findChecksum(database, name, key) === checksum));
  }

  adopt({ version, checksum, bytes }: Change): void {
    this.#row = bytes && { version, checksum: checksum!, bytes };
  }

  close(keepClaim: boolean): void {
    this.#file.leave(keepClaim);
  }

  async complete(): Promise<void> {
    try {
      if (lookAt(this.label)) await completeFile(realpathSync(this.label));
    } catch (error) {
      throw explain(`Cannot complete ${this.label}`, this.label, error);
    }
  }

  async #join<T>(name: string, actor: string, owner: string, load: () => Promise<T>): Promise<T> {
    this.#name = name;
    this.#actor = actor;
    this.#file = SharedFile.join(this.label, owner);
    try {
      return await load();
    } catch (error) {
      this.close(false);
      throw error;
    }
  }

  async #read<T>(work: (database: Database) => T | Promise<T>): Promise<T> {
    try {
      return await this.#file.use(work);
    } catch (error) {
      throw this.#cannotLoad(error);
    }
  }

  /** Schedules `write` for the next commit. See `Saver.write`. */
  #save(waiter: Omit<PendingWrite<unknown>, "take">, write: (database: Database) => Problem | undefined): void {
    this.#file.save({
      isGrowing: () => waiter.isGrowing?.() ?? false,
      prepare: () => false,
      write,
      committed: (failure) => waiter.committed(this.#explained(failure)),
    });
  }

  #explained(failure: Failure | undefined): Failure | undefined {
    return failure && { error: explain(this.#cannotStore, this.label, failure.error) };
  }

  get #cannotStore(): string {
    return `Cannot store ${this.#actor} in ${this.label}`;
  }

  #cannotLoad(error: unknown): Error {
    return explain(`Cannot load ${this.#actor} from ${this.label}`, this.label, error);
  }
}
