// What a store gives the core. A `Store` is a recipe, of a kind that starts with "store:", for a `Storage`.

/** One actor's state as a store holds it. */
export interface Stored {
  /** The definition's `version` when it was written. */
  readonly version: number;
  readonly bytes: Uint8Array;
}

/** An actor's state that waits for a commit. */
export interface PendingWrite extends Stored {
  readonly name: string;
  readonly key: string;
  /**
   * Told the outcome, once. `bytes` changes with each turn, so a storage reads it, commits it and calls this in one
   * synchronous run.
   */
  committed(failure: { error: unknown } | undefined): void;
}

/** One thread's way into a store. Its errors name the store and give the remedy. */
export interface Storage {
  /** Names the store in errors. */
  readonly label: string;
  /**
   * Equal states give equal bytes.
   * @throws {TypeError | RangeError} If the state cannot be stored. `actor` names its owner for the message.
   */
  encode(state: unknown, actor: string): Uint8Array;
  /** @throws {ActorError} If the bytes are damaged. */
  decode(bytes: Uint8Array, actor: string): unknown;
  /**
   * Reads an actor's state, and keeps the store open until a matching `close`. If it fails, no `close` follows.
   * `owner` is the same on all threads that share their actors, and different for any other thread or process.
   */
  open(name: string, key: string, owner: string): Promise<Stored | undefined>;
  /** Commits `write` soon, but never during this call, together with whatever else has come by then. */
  save(write: PendingWrite): void;
  close(): void;
}
