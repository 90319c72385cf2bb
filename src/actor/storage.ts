// The interface that a store implements. The public `Store` is a recipe for a `Storage`, of a kind starting "store:".
import type { Failure } from "../base/errors.ts";

/** When an actor's next timer is due. */
export interface Due {
  /** Milliseconds since 1970. */
  readonly time: number;
  /** The timers' record of failed runs. A store keeps it as an opaque string. */
  readonly retries: string | undefined;
}

/** One actor's state as a store holds it. */
export interface Stored {
  /** The definition's `version` when it was written. */
  readonly version: number;
  readonly bytes: Uint8Array;
  readonly due?: Due;
}

/** What a store is to hold of one actor. */
export interface Contents {
  readonly version: number;
  /** Undefined erases the actor. */
  readonly bytes: Uint8Array | undefined;
  /** Identifies the timers that `due` was computed from. Undefined for a definition that has none. */
  readonly signature: string | undefined;
  readonly due: Due | undefined;
}

/** A change to one actor as plain data, which any thread that has the same store open can commit. */
export interface Change extends Contents {
  readonly name: string;
  readonly key: string;
  /** The actor's checksum as the store must still have it, and as it is after the change. Null means no state. */
  readonly expected: number | null;
  readonly checksum: number | null;
}

/** A write that waits for a commit. */
export interface PendingWrite<T> {
  /**
   * Returns what to write, and must not throw. Any turn may change that, so a storage calls `take`, commits and calls
   * `committed` in one synchronous run. If the store is busy it calls `take` again, so keep the data until `committed`.
   */
  take(): T;
  /** Whether more changes have arrived since the last call. If so, the storage waits a little to batch the rest. */
  isGrowing?(): boolean;
  /** Called with the outcome, once for each `save`. After a failure, none of the write is stored. */
  committed(failure: Failure | undefined): void;
}

/** One actor's handle on a store, from start to unload. Its errors name the actor and the store, and give a remedy. */
export interface Storage {
  /** Names the store in errors. */
  readonly label: string;
  /**
   * Reads the actor's state, and keeps the store open until `close`. Call exactly one of the `open...` methods first.
   * If that fails, do not call `close`.
   *
   * @param actor Names the actor in errors.
   * @param owner The same on all threads that share their actors, and different for any other thread or process.
   */
  open(name: string, key: string, actor: string, owner: string, signature?: string): Promise<Stored | undefined>;
  /**
   * As `open`, for a collection with a row for each entry. Calls `each` for every row in key order, yielding at times
   * so that other actors can run. Rejects if damage to the store hides any row.
   *
   * @param kind What made the collection, such as "sharedMap". A name that is stored as another kind is refused.
   */
  openEntries(name: string, kind: string, actor: string, owner: string, each: (entry: Row) => void): Promise<Rows>;
  /** As `open`, for all the stored members of a definition. Queries about their timers need a `signature`. */
  openCatalog(name: string, owner: string, signature?: string): Promise<Catalog>;
  /**
   * Equal states give equal bytes.
   * @param subject Names the value in errors, if it is not the actor's state.
   * @throws {TypeError | RangeError} If the state cannot be stored.
   */
  encode(state: unknown, subject?: string): Uint8Array;
  /** @throws {ActorError} If the bytes are damaged. */
  decode(bytes: Uint8Array): unknown;
  /** Commits `write` soon, but never during this call, in one batch with the other writes that have arrived by then. */
  save(write: PendingWrite<Contents>): void;
  /** The change that would give this actor those contents. */
  changeTo(contents: Contents): Change;
  /**
   * As `save`, but atomically commits one change each for any actors in the store. Then call `adopt` for each change.
   * @param mayCommit Called once no other thread can write, and before the checksums are compared. An actor that has
   * left the transaction may have changed its row since, and that must not be reported as a fault of the file.
   */
  saveAll(write: PendingWrite<readonly Change[]>, mayCommit: () => boolean): void;
  /** Waits for any commit in flight on another thread, and then tells whether the store has the change. */
  confirm(change: Change): Promise<boolean>;
  /** Records that a change from `changeTo` has been committed. */
  adopt(change: Change): void;
  /** With `keepClaim`, other owners stay locked out of the store until this thread ends or calls `endStores`. */
  close(keepClaim: boolean): void;
  /**
   * Called instead of `open`, at the end of a shutdown. Leaves the store in a form that is safe to copy.
   * @throws {ActorError} If it cannot.
   */
  complete(): Promise<void>;
}

/** One entry of a collection. */
export interface Row {
  /** Any string, or a safe integer. Integers come first, in their order. */
  readonly key: string | number;
  /** A safe integer for the collection's own use, such as the entry's place in an order. */
  readonly position: number;
  /** Milliseconds since 1970, or `Infinity`. The store removes nothing by itself. */
  readonly expiresAt: number;
  /** From `Storage.encode`. */
  readonly bytes: Uint8Array;
}

/** Changes to a collection, which are all made or none. */
export interface RowChanges {
  /** Whether every entry is deleted first. */
  readonly clear: boolean;
  /** By key, the new entry, or undefined to delete it. A storage may iterate over them more than once. */
  readonly entries: Iterable<readonly [Row["key"], Row | undefined]>;
}

/** A handle for writing to an open collection. */
export interface Rows {
  /** As `Storage.save`, and in the same commits. */
  save(write: PendingWrite<RowChanges>): void;
}

/** A cursor into a family's members, ordered by due time. */
export interface DuePlace {
  readonly time: number;
  readonly key: string;
}

/** Some of a family's keys. `next` is undefined on the last page. */
export interface KeyPage {
  readonly keys: string[];
  readonly next: string | undefined;
}

/** The stored members of one definition. Each answer is one page, and takes a few milliseconds at most. */
export interface Catalog {
  /** The keys that start with `prefix`. `after` is the previous page's `next`. */
  keys(prefix: string, after: string | undefined): Promise<KeyPage>;
  has(key: string): Promise<boolean>;
  /** The first `limit` members that have a due time, after the cursor `from`, or starting at it if `inclusive`. */
  due(from: DuePlace, inclusive: boolean, limit: number): Promise<DuePlace[]>;
  /** Sets the due time of a batch of members stored under another signature to `time`. False once none is left. */
  markUnchecked(time: number): Promise<boolean>;
}

/**
 * Set on a thread that may be replacing one that died. Another thread may be committing a transaction that the dead one
 * had agreed to, so a store must let that commit end before it reads anything.
 */
export const recovery = { afterCrash: false };

const closers: (() => void)[] = [];

/** Registers `close` to run at each `endStores`. */
export function onStoresEnd(close: () => void): void {
  closers.push(close);
}

/** Releases all that stores hold on this thread, as if it had ended. For a shutdown that the thread outlives. */
export function endStores(): void {
  for (const close of closers) close();
}
