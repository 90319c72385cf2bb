import { attempt } from "../api/messages.ts";
import { check, checkDuration, checkFunction, checkName, checkOptions, checkSignal, show } from "../base/checks.ts";
import type { CallOptions } from "../base/types.ts";
import { checkLimit, handleOf } from "./common.ts";
import { Creation, type MapAccess } from "./creation.ts";
import { LeaseClient } from "./lease_client.ts";
import { type MapActor, mapActor } from "./map_actor.ts";
import { Order } from "./order.ts";
import { Updater } from "./updater.ts";

/**
 * Values by string key that all threads share, with `M` giving each key's type. Its methods fail by rejecting: with
 * `TypeError` for a key that is not a string, or with any error of a call to an actor.
 */
export interface SharedMap<M> {
  /** A copy of the key's value, or undefined if it has none. */
  get<K extends keyof M & string>(key: K): Promise<M[K] | undefined>;
  /** A copy of the key's value, even a null or undefined one, or `fallback` if it has none. */
  get<K extends keyof M & string>(key: K, fallback: M[K]): Promise<M[K]>;
  /** Stores a copy of `value`, and starts its time to live anew. */
  set<K extends keyof M & string>(key: K, value: M[K]): Promise<void>;
  /** Whether the key has a value. This does not count as a use of it. */
  has(key: keyof M & string): Promise<boolean>;
  /** Removes the key's value, and tells whether it had one. */
  delete(key: keyof M & string): Promise<boolean>;
  /**
   * Replaces the key's value with `change(value)` in one atomic step, and resolves with the result. `change` runs on
   * this thread, and again if another got in between.
   * @throws What `change` throws, or `TypeError` if it is async. The value then stays as it is.
   */
  update<K extends keyof M & string>(key: K, change: (value: M[K] | undefined) => M[K]): Promise<M[K]>;
  /**
   * The key's value. If it has none, one caller in the process runs its `create` and stores the result, while the
   * others wait for that. If that caller fails, gives up or dies, the one who has waited longest runs its own.
   * @throws What this call's `create` throws.
   * @throws {CallTimeoutError} After `options.timeout`. `started` tells whether this call's `create` had begun.
   * @throws {DeadlockError} If a `create` asks for its own key, directly or through other keys of this map.
   */
  getOrCreate<K extends keyof M & string>(
    key: K,
    create: () => M[K] | Promise<M[K]>,
    options?: CallOptions,
  ): Promise<M[K]>;
  /**
   * All entries as they were at one moment, in the order that `<` gives their keys.
   * @throws {RangeError} If together they are larger than 64 MiB.
   */
  entries(): Promise<[keyof M & string, M[keyof M]][]>;
  /** How many keys have a value. */
  size(): Promise<number>;
  /** Removes every value. */
  clear(): Promise<void>;
}

type AnyMap = SharedMap<Record<string, unknown>>;

const maps = new Map<string, AnyMap>();

/**
 * The map of that name, on any thread. The options count only for whoever uses the name first.
 *
 * @param options.ttl Milliseconds from an entry's last write until it expires. By default it never does.
 * @param options.maxEntries How many entries the map holds before it drops the least recently used.
 * @throws {TypeError | RangeError} If the name or an option is not valid.
 */
export function sharedMap<M extends object = Record<string, unknown>>(
  name: string,
  options: { ttl?: number; maxEntries?: number } = {},
): SharedMap<M> {
  checkName(name, "make a shared map");
  const action = `make map ${show(name)}`;
  checkOptions(options, ["ttl", "maxEntries"], action);
  const { ttl = Infinity, maxEntries = Infinity } = options;
  check(typeof ttl === "number", action, "ttl", ttl, "a number of milliseconds");
  if (!(ttl > 0)) {
    throw new RangeError(`Cannot ${action}: ttl is ${ttl}. Pass more than 0 milliseconds, or none for no expiry`);
  }
  checkLimit(maxEntries, action, "maxEntries");
  return handleOf(maps, name, () => open(mapActor({ name, ttl, maxEntries }), name)) as unknown as SharedMap<M>;
}

function open(actor: MapActor, name: string): AnyMap {
  const order = new Order(actor), leaseClient = new LeaseClient(actor), updater = new Updater(actor, leaseClient);
  const access: MapAccess = { name, actor, order, leaseClient, updater };
  const action = `use map ${show(name)}`;

  function withKey<T>(key: unknown, operation: () => Promise<T>): Promise<T> {
    return attempt(() => {
      check(typeof key === "string", action, "the key", key, "a string");
      return operation();
    });
  }

  async function getOr(key: string, fallback: unknown): Promise<unknown> {
    const found = await actor.find(key);
    return found ? found.value : fallback;
  }

  return {
    get: (key: string, fallback?: unknown) =>
      withKey(key, () => order.send(() => fallback === undefined ? actor.get(key) : getOr(key, fallback))),
    set: (key, value) => withKey(key, () => order.sendValue(value, action, (value) => actor.set(key, value))),
    has: (key) => withKey(key, () => order.send(() => actor.has(key))),
    delete: (key) => withKey(key, () => order.send(() => actor.delete(key))),
    update: (key, change) =>
      withKey(key, () => {
        checkFunction(change, action, "change");
        return order.hold(() => updater.update(key, change, `update map ${show(name)}`));
      }),
    getOrCreate: (key, create, options = {}) =>
      withKey(key, () => {
        checkFunction(create, action, "create");
        checkOptions(options, ["timeout", "signal"], action);
        checkDuration(options.timeout, action, "timeout");
        checkSignal(options.signal, action);
        return new Creation(access, key, create).run(options);
      }),
    // Sorted here, so that the other threads need not wait for it.
    entries: async () => (await order.send(actor.entries)).sort(([a], [b]) => a < b ? -1 : 1),
    size: () => order.send(actor.size),
    clear: () => order.send(actor.clear),
  };
}
