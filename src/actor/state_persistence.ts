// Keeping an actor's state in its store as one value.
import { sameBytes } from "../base/compare.ts";
import type { Failure } from "../base/errors.ts";
import { makeFrom } from "../base/plugin.ts";
import { actorLabel } from "./address.ts";
import { decodeAndMigrate } from "./migrate.ts";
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
  /** The contents as the last finished turn left them. */
  #staged!: Contents;
  /** The contents of the commit in flight. */
  #taken: Contents | undefined;
  /** What a failed commit goes back to. */
  #safe!: Contents;
  /** False until the result of `init` or `migrate` has been committed. */
  #stored = false;

  /** Implements `OpenPersistence`. */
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
        ? await decodeAndMigrate(spec, stored.version, () => storage.decode(stored.bytes), failure)
        : await spec.init(key);
      // Encode again, so that a turn that changes nothing compares equal even if the row is in an older format.
      const encoded = storage.encode(state);
      // The storage keeps the bytes that it read. Reuse them if they are equal, to avoid a second copy in memory.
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
    // Even after a failed commit, the state from `init` or `migrate` must not be stored without its due time.
    if (!this.#stored) this.#safe = { ...this.#safe, due };
    this.requestCommit();
  }

  /** The change that `stage` would commit, or undefined if the store already has it. Call it only while `settled`. */
  changeTo(prepared: Staged): Change | undefined {
    const contents = this.#toStore(prepared);
    return sameContents(contents, this.#staged) ? undefined : this.storage.changeTo(contents);
  }

  /** Records that a change from `changeTo` has been committed, on any thread. */
  adopt(change: Change): void {
    this.storage.adopt(change);
    this.#staged = this.#safe = change;
    this.storedDue = change.due;
  }

  restore(): unknown {
    return this.storage.decode(this.#staged.bytes!);
  }

  close(): void {
    // An actor unloaded by `idleTimeout` is still in use, so keep the claim that locks other processes out of its
    // store.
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
