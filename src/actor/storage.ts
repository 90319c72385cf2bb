// What a store gives the core. A `Store` is a recipe, of a kind that starts with "store:", for a `Storage`.

/** One actor's state as a store holds it. */
export interface Stored {
  /** The definition's `version` when it was written. */
  readonly version: number;
  readonly bytes: Uint8Array;
}

/** An actor's state that waits for a commit. */
export interface PendingWrite {
  readonly version: number;
  /** The latest state. Each turn may change it, so a storage takes it, commits it and tells in one synchronous run. */
  take(): Uint8Array;
  /** Told the outcome, once for each `save`. */
  committed(failure: { error: unknown } | undefined): void;
}

/** One actor's way into a store, from its start until it is unloaded. Its errors name both and give the remedy. */
export interface Storage {
  /** Names the store in errors. */
  readonly label: string;
  /**
   * Comes first. Reads the actor's state, and keeps the store open until `close`. If it fails, no `close` follows.
   *
   * @param actor Names the actor in errors.
   * @param owner The same on all threads that share their actors, and different for any other thread or process.
   */
  open(name: string, key: string, actor: string, owner: string): Promise<Stored | undefined>;
  /**
   * Equal states give equal bytes.
   * @throws {TypeError | RangeError} If the state cannot be stored.
   */
  encode(state: unknown): Uint8Array;
  /** @throws {ActorError} If the bytes are damaged. */
  decode(bytes: Uint8Array): unknown;
  /** Commits `write` soon, but never during this call, together with whatever else has come by then. */
  save(write: PendingWrite): void;
  /** With `keepClaim`, the store stays shut to other owners until this thread or its stores end. */
  close(keepClaim: boolean): void;
}

const closers: (() => void)[] = [];

/** Has `close` run at each `endStores`. */
export function onStoresEnd(close: () => void): void {
  closers.push(close);
}

/** Lets go of whatever stores hold on this thread, as its end would. For a shutdown that the thread outlives. */
export function endStores(): void {
  for (const close of closers) close();
}
