// What all stored actors have in common, whatever their layout in the store: the queue of callbacks that wait for a
// commit. state_persistence.ts stores a state as one value, and maps and queues have a subclass of their own.
import type { Failure } from "../base/errors.ts";
import type { Recipe } from "../base/plugin.ts";
import type { Address } from "./address.ts";
import type { Versioned } from "./migrate.ts";
import type { Contents, PendingWrite, Storage } from "./storage.ts";

/** Called when a commit has succeeded or failed. */
export type CommitWaiter = (failure: Failure | undefined) => void;

/** What a write turn has left to be stored. `contents` is undefined for an actor that tracks its own changes. */
export interface Staged {
  readonly erase: boolean;
  readonly contents: Contents | undefined;
}

/** The parts of a definition that decide how its actors are loaded and stored. */
export interface StoredDefinition extends Versioned {
  readonly address: Address;
  readonly init: (key: string) => unknown;
  readonly store: Recipe<Storage> | undefined;
  readonly idleTimeout: number | undefined;
  /** Identifies the timers that due times are computed from. When it changes, the stored times are checked again. */
  readonly signature?: string;
}

/** Loads or creates the state. After a failed commit, `onLoss` must be called before any `CommitWaiter`. */
export type OpenPersistence = (
  definition: StoredDefinition,
  key: string,
  owner: string,
  onLoss: (failure: Failure) => void,
) => Promise<{ persistence: Persistence; state: unknown }>;

/** A built-in actor with a `store`, such as a map, puts its own `OpenPersistence` in its definition under this key. */
export const OWN_PERSISTENCE: unique symbol = Symbol("persistence");

/**
 * Keeps one actor's state in step with its store. Replies, views and anything else that must not be seen before the
 * state is stored wait here, in one list and in order.
 */
export abstract class Persistence<Write = unknown> implements PendingWrite<Write> {
  /** Present while a commit is pending. */
  #waiting: CommitWaiter[] | undefined = undefined;
  /** How many callbacks were waiting when the storage took the changes. The commit covers only those. */
  #covered = 0;

  /** Whether the store has the state as the last finished turn left it. */
  abstract get settled(): boolean;
  /** Takes the changes of a write turn that has ended or parked, for the next commit. It cannot fail. */
  abstract stage(prepared: Staged): void;
  /** The state as last staged, or as stored after a failed commit. */
  abstract restore(): unknown;
  abstract close(): void;
  /** Asks the storage to call `take` and commit soon. */
  protected abstract save(): void;
  /** Returns the staged changes, which the storage is about to write. */
  protected abstract takeStaged(): Write;
  /** What `takeStaged` last gave has been committed. Returns whether more has been staged since. */
  protected abstract succeeded(): boolean;
  /** The commit has failed, so all that is staged is lost. */
  protected abstract failed(failure: Failure): void;

  /** Runs `work` once the store has the current state, or the commit has failed. */
  afterCommit(work: CommitWaiter): void {
    if (this.settled) work(undefined);
    else this.requestCommit().push(work);
  }

  /** Resolves when no commit is pending. */
  async drain(): Promise<void> {
    while (this.#waiting) await new Promise((resolve) => this.#waiting!.push(resolve));
  }

  take(): Write {
    this.#covered = this.#waiting!.length;
    return this.takeStaged();
  }

  committed(failure: Failure | undefined): void {
    const waiting = this.#waiting!;
    this.#waiting = undefined;
    if (failure) this.failed(failure);
    // The storage notifies a commit's actors one by one. An earlier actor's callbacks may have run a turn on this
    // actor, and that turn's changes need the next commit.
    else if (this.succeeded()) this.requestCommit(waiting.splice(this.#covered));
    for (const work of waiting) work(failure);
  }

  protected get commitPending(): boolean {
    return this.#waiting !== undefined;
  }

  /** Asks for a commit unless one is pending, and returns the callbacks that wait for it. */
  protected requestCommit(waiting?: CommitWaiter[]): CommitWaiter[] {
    if (!this.#waiting) this.save();
    return this.#waiting ??= waiting ?? [];
  }
}
