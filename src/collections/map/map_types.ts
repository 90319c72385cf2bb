// The methods of a shared map, as its users see them.
import type { CallOptions } from "../../base/types.ts";

/**
 * Values by string key that all threads share, with `M` giving each key's type. Its methods fail by rejecting: with
 * `TypeError` or `RangeError` for a key that is not a string or an option that is not valid, or with any error of a
 * call to an actor. An `options.ttl` is the milliseconds until that entry expires, in place of the map's own `ttl`,
 * and `Infinity` means never.
 */
export interface SharedMap<M> {
  /** A copy of the key's value, or undefined if it has none. */
  get<K extends keyof M & string>(key: K): Promise<M[K] | undefined>;
  /** A copy of the key's value, even a null or undefined one, or `fallback` if it has none. */
  get<K extends keyof M & string>(key: K, fallback: M[K]): Promise<M[K]>;
  /** Stores a copy of `value`, and restarts its time to live. */
  set<K extends keyof M & string>(key: K, value: M[K], options?: { ttl?: number }): Promise<void>;
  /** Whether the key has a value. This does not count as a use of it. */
  has(key: keyof M & string): Promise<boolean>;
  /** Removes the key's value, and tells whether it had one. A `getOrCreate` that is loading it stores nothing. */
  delete(key: keyof M & string): Promise<boolean>;
  /**
   * Replaces the key's value with `change(value)` in one atomic step, and resolves with the result. `change` runs on
   * this thread, and runs again if another write got in first. With `ttl: "keep"`, an existing entry keeps its expiry.
   * @throws What `change` throws, or `TypeError` if it is async. The value then stays as it is.
   */
  update<K extends keyof M & string>(
    key: K,
    change: (value: M[K] | undefined) => M[K],
    options?: { ttl?: number | "keep" },
  ): Promise<M[K]>;
  /**
   * Adds `amount`, 1 unless given, in one message. A missing entry starts at 0, and its ttl counts from then: later
   * increments do not renew it. `expiresAt` is in milliseconds since 1970.
   * @throws {TypeError | RangeError} If the value or `amount` is not a number, or their sum is not finite.
   */
  increment(
    key: keyof M & string,
    amount?: number,
    options?: { ttl?: number },
  ): Promise<{ value: number; expiresAt: number | undefined }>;
  /** Restarts the entry's time to live, as writing its value again would, and tells whether the entry exists. */
  touch(key: keyof M & string, options?: { ttl?: number }): Promise<boolean>;
  /**
   * The key's value. If it has none, one caller runs its `create` and stores the result, while the others wait for
   * that. If that caller fails, gives up or dies, the one who has waited longest runs its own. If the key is written or
   * deleted meanwhile, the result is not stored.
   * @throws What this call's `create` throws, or with `shareFailure` the error of the `create` that it waited for.
   * @throws {CallTimeoutError} After `options.timeout`. `started` tells whether this call's `create` had begun.
   * @throws {DeadlockError} If a `create` asks for its own key, directly or through other keys of this map.
   */
  getOrCreate<K extends keyof M & string>(
    key: K,
    create: () => M[K] | Promise<M[K]>,
    options?: CallOptions & { ttl?: number; shareFailure?: boolean },
  ): Promise<M[K]>;
  /**
   * All entries as they were at one moment, in the order that `<` gives their keys.
   * @throws {RangeError} If together they are larger than 64 MiB.
   */
  entries(): Promise<[keyof M & string, M[keyof M]][]>;
  /**
   * The keys, or those that start with `prefix`. They are fetched in pages, so there is no size limit. A key that
   * exists throughout is listed once, in no guaranteed order.
   */
  keys(options?: { prefix?: string }): AsyncIterableIterator<keyof M & string>;
  /** How many keys have a value. */
  size(): Promise<number>;
  /** Deletes every key, or those that start with `prefix`. */
  clear(options?: { prefix?: string }): Promise<void>;
}
