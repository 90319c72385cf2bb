import type { PendingWrite, Storage, Stored } from "../actor/storage.ts";
import { Facade } from "../api/facade.ts";
import { errorClasses } from "../base/errors.ts";
import { explained } from "../protocol/payloads.ts";
import { decodeStored, encodeStored } from "../values/stored/mod.ts";
import { type Extension, Refusal } from "../values/wire/mod.ts";
import { whenFree } from "./driver.ts";
import { explain } from "./problems.ts";
import { SharedFile } from "./shared_file.ts";
import { Row } from "./table.ts";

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
  #row!: Row;
  #file!: SharedFile;

  constructor(path: string) {
    this.label = path;
  }

  async open(name: string, key: string, actor: string, owner: string): Promise<Stored | undefined> {
    this.#actor = actor;
    this.#row = new Row(name, key);
    this.#file = SharedFile.join(this.label, owner);
    try {
      const table = await this.#file.opened;
      return await whenFree(() => table.read(this.#row));
    } catch (error) {
      this.close(false);
      throw this.#cannotLoad(error);
    }
  }

  encode(state: unknown): Uint8Array {
    try {
      return encodeStored(state, withoutRefs);
    } catch (error) {
      throw explained(error, this.#cannotStore, "its state");
    }
  }

  decode(bytes: Uint8Array): unknown {
    try {
      return decodeStored(bytes, withoutRefs);
    } catch (error) {
      throw this.#cannotLoad(error);
    }
  }

  save(write: PendingWrite): void {
    this.#file.save({
      change: () => ({ row: this.#row, version: write.version, bytes: write.take() }),
      committed: (failure) =>
        write.committed(failure && { error: explain(this.#cannotStore, this.label, failure.error) }),
    });
  }

  close(keepClaim: boolean): void {
    this.#file.leave(keepClaim);
  }

  get #cannotStore(): string {
    return `Cannot store ${this.#actor} in ${this.label}`;
  }

  #cannotLoad(error: unknown): Error {
    return explain(`Cannot load ${this.#actor} from ${this.label}`, this.label, error);
  }
}
