// Keeping an actor's state in step with its store.
import { makeFrom } from "../base/plugin.ts";
import { sameBytes } from "../features/views/snapshot.ts";
import { actorLabel } from "./address.ts";
import { revive } from "./migrate.ts";
import type { Spec } from "./spec.ts";
import type { Change, Contents, Due, PendingWrite, Storage } from "./storage.ts";
import type { Failure } from "./turn.ts";

type Waiter = (failure: Failure | undefined) => void;

/** What an actor needs of whatever stores its state. A ready-made actor may bring its own: see `OWN_PERSISTENCE`. */
export interface Persistence {
  /** Whether the store has the state as the last finished turn left it. */
  readonly settled: boolean;
  /**
   * Takes the state at the end of a write turn, or as one parks, for the next commit.
   * @throws {TypeError | RangeError} If it cannot be stored. `restore` follows.
   */
  stage(state: unknown): void;
  /** The state as last staged, or as stored after a failed commit. */
  restore(): unknown;
  /** Runs `work` once it is settled, or has failed to settle. */
  afterCommit(work: Waiter): void;
  /** Resolves when no commit is pending. */
  drain(): Promise<void>;
  close(): void;
}

/** Loads the state, or makes it. `onLoss` must hear of a failed commit before those who wait for it. */
export type OpenPersistence = (
  spec: Spec,
  key: string,
  owner: string,
  onLoss: (failure: Failure) => void,
) => Promise<{ persistence: Persistence; state: unknown }>;

/** The key under which a ready-made actor's definition, which has a `store`, gives an `OpenPersistence` for it. */
export const OWN_PERSISTENCE: unique symbol = Symbol("persistence");

/** Stores the whole state as one value, and holds back whatever depends on a commit. */
export class StatePersistence implements Persistence, PendingWrite<Contents> {
  readonly storage: Storage;
  /** Whether the first state came from the store, and not from `init`. */
  revived = false;
  /** When the actor is due, as far as the store knows. */
  storedDue: Due | undefined = undefined;
  readonly #spec: Spec;
  readonly #onLoss: (failure: Failure) => void;
  /** As the last finished turn left it. */
  #staged!: Contents;
  /** What is in the commit that is being made, and how many of those waiting it is enough for. */
  #taken: Contents | undefined;
  #takenFor = 0;
  /** What a failed commit goes back to. */
  #safe!: Contents;
  /** False until the result of `init` or `migrate` has been committed. */
  #stored = false;
  /** Present while a commit is pending. */
  #waiting: Waiter[] | undefined;

  /** An `OpenPersistence`. */
  static async open(
    spec: Spec,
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

  private constructor(spec: Spec, storage: Storage, onLoss: (failure: Failure) => void) {
    this.#spec = spec;
    this.storage = storage;
    this.#onLoss = onLoss;
  }

  get settled(): boolean {
    return this.#stored && !this.#waiting;
  }

  /**
   * What the store is to hold for this state. It changes nothing.
   * @throws {TypeError | RangeError} If the state cannot be stored.
   */
  contentsFor(state: unknown, due: Due | undefined): Contents {
    return { version: this.#staged.version, bytes: this.storage.encode(state), signature: this.#spec.signature, due };
  }

  /** What the store is to hold once the actor is erased. */
  get nothing(): Contents {
    return { ...this.#staged, bytes: undefined, due: undefined };
  }

  stage(state: unknown): void {
    this.stageContents(this.contentsFor(state, undefined));
  }

  /** Takes the contents for the next commit. */
  stageContents(contents: Contents): void {
    if (sameContents(contents, this.#staged)) return;
    this.#staged = contents;
    this.#requestCommit();
  }

  /** Changes when the actor is due, and nothing else. With `force` it is written even if it seems to be stored. */
  stageDue(due: Due | undefined, force: boolean): void {
    if (!this.#staged.bytes || (!force && sameDue(due, this.#staged.due))) return;
    this.#staged = { ...this.#staged, signature: this.#spec.signature, due };
    // Whatever fails, the next commit must not store the state of `init` or `migrate` without its time.
    if (!this.#stored) this.#safe = { ...this.#safe, due };
    this.#requestCommit();
  }

  /** For a persistence that is settled: the change to those contents, unless the store has them. */
  changeTo(contents: Contents): Change | undefined {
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

  afterCommit(work: Waiter): void {
    if (this.settled) work(undefined);
    else this.#requestCommit().push(work);
  }

  take(): Contents {
    this.#takenFor = this.#waiting!.length;
    return this.#taken = this.#staged;
  }

  committed(failure: Failure | undefined): void {
    const waiting = this.#waiting!;
    this.#waiting = undefined;
    if (failure) {
      this.#staged = this.#safe;
      this.#onLoss(failure);
    } else {
      this.#safe = this.#taken!;
      this.storedDue = this.#safe.due;
      this.#stored = true;
      // Telling another actor of this commit can set off a turn here, which the commit does not cover.
      if (this.#staged !== this.#taken) this.#waiting = this.#commitFor(waiting.splice(this.#takenFor));
    }
    for (const work of waiting) work(failure);
  }

  async drain(): Promise<void> {
    while (this.#waiting) await new Promise((resolve) => this.#waiting!.push(resolve));
  }

  close(): void {
    // An actor that unloads by itself is still in use, so no other process may take its store meanwhile.
    this.storage.close(this.#spec.idleTimeout !== undefined);
  }

  #requestCommit(): Waiter[] {
    return this.#waiting ??= this.#commitFor([]);
  }

  #commitFor(waiting: Waiter[]): Waiter[] {
    this.storage.save(this);
    return waiting;
  }
}

function sameContents(a: Contents, b: Contents): boolean {
  return sameDue(a.due, b.due) && (a.bytes && b.bytes ? sameBytes(a.bytes, b.bytes) : a.bytes === b.bytes);
}

function sameDue(a: Due | undefined, b: Due | undefined): boolean {
  return a?.time === b?.time && a?.retries === b?.retries;
}
