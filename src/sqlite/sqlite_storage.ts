// The core's `Storage`, on a SQLite file.
import { realpathSync } from "node:fs";
import type { Catalog, Change, Contents, Entries, Entry, PendingWrite, Storage, Stored } from "../actor/storage.ts";
import type { Failure } from "../actor/turn.ts";
import { Facade } from "../api/facade.ts";
import { errorClasses } from "../base/errors.ts";
import { lookAt } from "../platform/files.ts";
import { nextSlice } from "../platform/slice.ts";
import { explained } from "../protocol/payloads.ts";
import { decodeStored, encodeStored } from "../values/stored/mod.ts";
import { type Extension, Refusal } from "../values/wire/mod.ts";
import { checksumOf, findChecksum, pageOfKeys, readActor, writeActor } from "./actors_table.ts";
import { completeFile } from "./checkpoint.ts";
import type { Database } from "./database.ts";
import { checkNotCollection, pageOfEntries, useKind, writeEntries } from "./entries_table.ts";
import { explain } from "./problems.ts";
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

/** One actor's way into a SQLite file. */
export class SqliteStorage implements Storage {
  /** The file's path. */
  readonly label: string;
  #actor!: string;
  #name!: string;
  #key = "";
  /** Of what this actor last read or wrote in its row. Null while there is no such row. */
  #checksum: number | null = null;
  #file!: SharedFile;

  constructor(path: string) {
    this.label = path;
  }

  open(name: string, key: string, actor: string, owner: string, signature?: string): Promise<Stored | undefined> {
    this.#key = key;
    return this.#join(name, actor, owner, () =>
      this.#read((database) => {
        useSignature(database, name, signature);
        const stored = readActor(database, name, key, signature !== undefined && database.upgraded);
        if (stored) this.#checksum = stored.checksum;
        else if (key === "") checkNotCollection(database, name);
        return stored;
      }));
  }

  openEntries(
    name: string,
    kind: string,
    actor: string,
    owner: string,
    each: (entry: Entry) => void,
  ): Promise<Entries> {
    return this.#join(name, actor, owner, async (): Promise<Entries> => {
      await this.#read((database) => useKind(database, name, kind));
      let after: Entry["key"] | undefined;
      for (;;) {
        const page = await this.#read((database) => pageOfEntries(database, name, after));
        if (page.length === 0) break;
        for (const entry of page) each(entry);
        after = page.at(-1)!.key;
        await new Promise<void>(nextSlice);
      }
      return { save: (write) => this.#save(write, (database) => writeEntries(database, name, write.take())) };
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
            // Its row may have been deleted with SQL.
            if (!found) writeDue(database, name, key, undefined);
            return found;
          }),
        due: (from, inclusive, limit) => this.#read((database) => pageOfDue(database, name, from, inclusive, limit)),
        markUnchecked: async (time) => {
          if (await this.#read((database) => firstUnchecked(database, name)) === undefined) return false;
          const failure = await new Promise<Failure | undefined>((committed) =>
            this.#save({ committed }, (database) => markUnchecked(database, name, time))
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
      write: (database) => writeActor(database, change),
      committed: (failure) => {
        if (!failure) this.adopt(change);
        write.committed(this.#explained(failure));
      },
    });
  }

  changeTo({ version, bytes, signature, due }: Contents): Change {
    const name = this.#name, key = this.#key, checksum = bytes ? checksumOf(name, key, version, bytes) : null;
    return { name, key, version, bytes, signature, due, expected: this.#checksum, checksum };
  }

  saveAll(write: PendingWrite<readonly Change[]>, mayCommit: () => boolean): void {
    let changes: readonly Change[];
    this.#file.save({
      prepare(database) {
        for (const { name, signature } of changes = write.take()) useSignature(database, name, signature);
        return false;
      },
      write: (database) =>
        mayCommit() && changes.every(({ name, key, expected }) => findChecksum(database, name, key) === expected) &&
        changes.every((change) => writeActor(database, change)),
      committed: (failure) => write.committed(this.#explained(failure)),
    });
  }

  confirm({ name, key, checksum }: Change): Promise<boolean> {
    return this.#read((database) => database.transact(() => findChecksum(database, name, key) === checksum));
  }

  adopt({ checksum }: Change): void {
    this.#checksum = checksum;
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

  async #read<T>(work: (database: Database) => T): Promise<T> {
    try {
      return await this.#file.use(work);
    } catch (error) {
      throw this.#cannotLoad(error);
    }
  }

  /** Has `work`, which nothing can overtake, done in the next commit. */
  #save(waiter: Omit<PendingWrite<unknown>, "take">, work: (database: Database) => void): void {
    this.#file.save({
      isGrowing: () => waiter.isGrowing?.() ?? false,
      prepare: () => false,
      write(database) {
        work(database);
        return true;
      },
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
