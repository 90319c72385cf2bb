// Keeping an actor's state in its store as one value.
import { sameBytes } from "../base/compare.ts";
import type { Failure } from "../base/errors.ts";
import { makeFrom } from "../base/plugin.ts";
import { actorLabel } from "./address.ts";
import { revive } from "./migrate.ts";
import { Persistence, type Staged, type StoredDefinition } from "./persistence.ts";
import type { Change, Contents, Due, Storage } from "./storage.ts";

/** The persistence of an ordinary actor, whose whole state is one row in its store. */
export class StatePersistence extends Persistence<Contents> {
  readonly storage: Storage;
  /** Whether the first state came from the store, and not from `init`. */
  revived = false;
  /** When the actor is due, as far as the store knows. */
  storedDue: Due | undefined = undefined;
  readonly #spec: StoredDefinition;
  readonly #onLoss: (failure: Failure) => void;
  /** As the last finished turn left it. */
  #staged!: Contents;
  /** What is in the commit that is being made. */
  #taken: Contents | undefined;
  /** What a failed commit goes back to. */
  #safe!: Contents;
  /** False until the result of `init` or `migrate` has been committed. */
  #stored = false;

  /** An `OpenPersistence`. */
  static async open(
    spec: StoredDefinition,
    key: string,
    owner: string,
    onLoss: (failure: Failure) => void,
  ): Promise<{ persistence: StatePersistence; state: unknown }> {
    const storage = await makeFrom(spec.store!);
    const label = actorLabel(spec.address, key);
    const stored = await storage.open(spec.address.name, key, label, owner, spec.signature);
    try {
      const persistence = new StatePersistence(spec, storage, onLoss);
      const failure = `Cannot load ${label} from ${storage.label}`, { version, signature } = spec;
      const state = stored
        ? await revive(spec, stored.version, () => storage.decode(stored.bytes), failure)
        : await spec.init(key);
      // Encoded afresh, so that a turn that changes nothing compares equal whichever release wrote the row.
      const encoded = storage.encode(state);
      // The storage keeps the bytes that it read, so equal ones need not be in memory twice.
      const bytes = stored && sameBytes(encoded, stored.bytes) ? stored.bytes : encoded;
      persistence.#staged = persistence.#safe = { version, bytes, signature, due: stored?.due };
      persistence.#stored = stored?.version === version;
      persistence.revived = stored !== undefined;
      persistence.storedDue = stored?.due;
      return { persistence, state };
    } catch (error) {
      storage.close(false);
      throw error;
    }
  }

  private constructor(spec: StoredDefinition, storage: Storage, onLoss: (failure: Failure) => void) {
    super();
    this.#spec = spec;
    this.storage = storage;
    this.#onLoss = onLoss;
  }

  get settled(): boolean {
    return this.#stored && !this.commitPending;
  }

  /**
   * What the store is to hold for this state. It changes nothing.
   * @throws {TypeError | RangeError} If the state cannot be stored.
   */
  contentsFor(state: unknown, due: Due | undefined): Contents {
    return { version: this.#staged.version, bytes: this.storage.encode(state), signature: this.#spec.signature, due };
  }

  stage(prepared: Staged): void {
    const contents = this.#toStore(prepared);
    if (sameContents(contents, this.#staged)) return;
    this.#staged = contents;
    this.requestCommit();
  }

  /** Changes when the actor is due, and nothing else. With `force` it is written even if it seems to be stored. */
  stageDue(due: Due | undefined, force: boolean): void {
    if (!this.#staged.bytes || (!force && sameDue(due, this.#staged.due))) return;
    this.#staged = { ...this.#staged, signature: this.#spec.signature, due };
    // Whatever fails, the next commit must not store the state of `init` or `migrate` without its time.
    if (!this.#stored) this.#safe = { ...this.#safe, due };
    this.requestCommit();
  }

  /** For a persistence that is settled: the change that `stage` would commit, unless the store has that already. */
  changeTo(prepared: Staged): Change | undefined {
    const contents = this.#toStore(prepared);
    return sameContents(contents, this.#staged) ? undefined : this.storage.changeTo(contents);
  }

  /** Takes note that a change from `changeTo` has been committed, on any thread. */
  adopt(change: Change): void {
    this.storage.adopt(change);
    this.#staged = this.#safe = change;
    this.storedDue = change.due;
  }

  restore(): unknown {
    return this.storage.decode(this.#staged.bytes!);
  }

  close(): void {
    // An actor that unloads by itself is still in use, so no other process may take its store meanwhile.
    this.storage.close(this.#spec.idleTimeout !== undefined);
  }

  protected save(): void {
    this.storage.save(this);
  }

  protected takeStaged(): Contents {
    return this.#taken = this.#staged;
  }

  protected succeeded(): boolean {
    this.#safe = this.#taken!;
    this.storedDue = this.#safe.due;
    this.#stored = true;
    return this.#staged !== this.#taken;
  }

  protected failed(failure: Failure): void {
    this.#staged = this.#safe;
    this.#onLoss(failure);
  }

  #toStore({ erase, contents }: Staged): Contents {
    return erase ? { ...this.#staged, bytes: undefined, due: undefined } : contents!;
  }
}

function sameContents(a: Contents, b: Contents): boolean {
  return sameDue(a.due, b.due) && (a.bytes && b.bytes ? sameBytes(a.bytes, b.bytes) : a.bytes === b.bytes);
}

function sameDue(a: Due | undefined, b: Due | undefined): boolean {
  return a?.time === b?.time && a?.retries === b?.retries;
}
