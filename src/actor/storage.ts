// What a store gives the core. A `Store` is a recipe, of a kind that starts with "store:", for a `Storage`.
import type { Failure } from "../base/errors.ts";

/** When an actor's timers next need it. */
export interface Due {
  /** Milliseconds since 1970. */
  readonly time: number;
  /** What its timers have to remember of runs that failed. A store keeps it, and does not look into it. */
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
  /** Stands for the timers that `due` was worked out from. Undefined for a definition that has none. */
  readonly signature: string | undefined;
  readonly due: Due | undefined;
}

/** A change to one actor as plain data, which any thread that has the same store open can commit. */
export interface Change extends Contents {
  readonly name: string;
  readonly key: string;
  /** The checksum that the store must still have for the actor, and the one it has afterwards. Null is for no state. */
  readonly expected: number | null;
  readonly checksum: number | null;
}

/** Something that waits for a commit. */
export interface PendingWrite<T> {
  /**
   * What to write. Each turn may change that, so a storage takes it, commits it and tells in one synchronous run. It
   * takes it again if it found the store busy, so nothing may be forgotten before `committed`. It must not throw.
   */
  take(): T;
  /** Whether changes have kept coming since it was last asked. A storage then waits a little for the rest of them. */
  isGrowing?(): boolean;
  /** Told the outcome, once for each `save`. After a failure, nothing of it is stored. */
  committed(failure: Failure | undefined): void;
}

/** One actor's way into a store, from its start until it is unloaded. Its errors name both and give the remedy. */
export interface Storage {
  /** Names the store in errors. */
  readonly label: string;
  /**
   * Reads the actor's state, and keeps the store open until `close`. This or another `open...` comes first, and only
   * one of them. If it fails, no `close` follows.
   *
   * @param actor Names the actor in errors.
   * @param owner The same on all threads that share their actors, and different for any other thread or process.
   */
  open(name: string, key: string, actor: string, owner: string, signature?: string): Promise<Stored | undefined>;
  /**
   * As `open`, for a collection with a row for each entry. `each` gets them all, by key, with pauses for other actors.
   * If damage hides any, this rejects.
   *
   * @param kind What made the collection, such as "sharedMap". A name that is stored as another kind is refused.
   */
  openEntries(name: string, kind: string, actor: string, owner: string, each: (entry: Row) => void): Promise<Rows>;
  /** As `open`, for all the stored members of a definition. Only with a `signature` may their timers be asked about. */
  openCatalog(name: string, owner: string, signature?: string): Promise<Catalog>;
  /**
   * Equal states give equal bytes.
   * @param subject Names the value in errors, if it is not the actor's state.
   * @throws {TypeError | RangeError} If the state cannot be stored.
   */
  encode(state: unknown, subject?: string): Uint8Array;
  /** @throws {ActorError} If the bytes are damaged. */
  decode(bytes: Uint8Array): unknown;
  /** Commits `write` soon, but never during this call, together with whatever else has come by then. */
  save(write: PendingWrite<Contents>): void;
  /** The change that would give this actor those contents. */
  changeTo(contents: Contents): Change;
  /**
   * As `save`, for changes to any actors in the store, one for each: all are made or none. Call `adopt` on each after.
   * @param mayCommit Asked once no other thread can write, and before the rows are compared: an actor that has left
   * the transaction may have changed its row since, which is no fault of the file.
   */
  saveAll(write: PendingWrite<readonly Change[]>, mayCommit: () => boolean): void;
  /** Whether the store has the change, once the commit that another thread may be making has ended. */
  confirm(change: Change): Promise<boolean>;
  /** Takes note that a change from `changeTo` has been committed. */
  adopt(change: Change): void;
  /** With `keepClaim`, the store stays shut to other owners until this thread or its stores end. */
  close(keepClaim: boolean): void;
  /**
   * In place of `open`, at the end of a shutdown: puts the store in the form in which it can be copied.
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
  /** By key, the new entry, or undefined to delete it. A storage may go through them more than once. */
  readonly entries: Iterable<readonly [Row["key"], Row | undefined]>;
}

/** The way to change an open collection. */
export interface Rows {
  /** As `Storage.save`, and in the same commits. */
  save(write: PendingWrite<RowChanges>): void;
}

/** A place in the order in which members are due. */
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
  /** The keys that start with `prefix`. `after` is the `next` of the page before. */
  keys(prefix: string, after: string | undefined): Promise<KeyPage>;
  has(key: string): Promise<boolean>;
  /** The first `limit` members that have a due time, from the place `from`, which is left out unless `inclusive`. */
  due(from: DuePlace, inclusive: boolean, limit: number): Promise<DuePlace[]>;
  /** Makes some of the members that were stored under another signature due at `time`. False once none is left. */
  markUnchecked(time: number): Promise<boolean>;
}

/**
 * Set on a thread that may be replacing one that died. Another thread may be committing a transaction that the dead one
 * had agreed to, so a store must let that commit end before it reads anything.
 */
export const recovery = { afterCrash: false };

const closers: (() => void)[] = [];

/** Has `close` run at each `endStores`. */
export function onStoresEnd(close: () => void): void {
  closers.push(close);
}

/** Lets go of whatever stores hold on this thread, as its end would. For a shutdown that the thread outlives. */
export function endStores(): void {
  for (const close of closers) close();
}
