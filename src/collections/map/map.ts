// `sharedMap`, on the calling thread.
import { check, checkDuration, checkFunction, checkName, checkOptions, checkSignal, show } from "../../base/checks.ts";
import type { Store } from "../../base/types.ts";
import { attempt } from "../../interface/calling.ts";
import { Handles } from "../common.ts";
import {
  areCallbackArguments,
  areLoopArguments,
  checkLimit,
  checkStore,
  checkTtl,
  prefixIn,
  ttlIn,
} from "../options.ts";
import { LeaseClient } from "../updates/lease_client.ts";
import { Order } from "../updates/order.ts";
import { Updater } from "../updates/updater.ts";
import { Load, type MapAccess } from "./load_client.ts";
import { type MapActor, mapActor } from "./map_actor.ts";
import type { SharedMap } from "./map_types.ts";

type AnyMap = SharedMap<Record<string, unknown>>;

const maps = new Handles("sharedMap", mapActor, open);

/**
 * The map of that name, on any thread. Only the first use of a name sets its options.
 *
 * @param options.ttl Milliseconds from an entry's last write until it expires. By default it never does.
 * @param options.maxEntries How many entries the map holds before it drops the least recently used.
 * @param options.store Keeps the entries across restarts, with a row for each.
 * @throws {TypeError | RangeError} If the name or an option is not valid.
 */
export function sharedMap<M extends object = Record<string, unknown>>(
  name: string,
  options: { ttl?: number; maxEntries?: number; store?: Store } = {},
): SharedMap<M> {
  checkName(name, "make a shared map");
  const action = `make map ${show(name)}`;
  checkOptions(options, ["ttl", "maxEntries", "store"], action);
  const { ttl = Infinity, maxEntries = Infinity, store } = options;
  checkTtl(ttl, action);
  checkLimit(maxEntries, action, "maxEntries");
  checkStore(store, action);
  return maps.get({ name, ttl, maxEntries, store }) as unknown as SharedMap<M>;
}

function open(actor: MapActor, name: string): AnyMap {
  const order = new Order(actor), leaseClient = new LeaseClient(actor), updater = new Updater(actor, leaseClient);
  const access: MapAccess = { name, actor, order, leaseClient };
  const action = `use map ${show(name)}`, updating = `update map ${show(name)}`;

  function withKey<T>(key: unknown, operation: () => Promise<T>): Promise<T> {
    return attempt(() => {
      check(typeof key === "string", action, "the key", key, "a string");
      return operation();
    });
  }

  async function getOr(key: string, fallback: unknown): Promise<unknown> {
    const found = await actor.find(key);
    return found && "value" in found ? found.value : fallback;
  }

  async function* keys(options: unknown): AsyncIterableIterator<string> {
    const prefix = prefixIn(options, action), id = crypto.randomUUID();
    let last: string | undefined;
    do {
      const page = await order.send(() => actor.keys(id, prefix, last));
      last = page.last;
      for (const key of page.keys) yield key;
    } while (last !== undefined);
  }

  return {
    get: (key: string, fallback?: unknown) =>
      withKey(key, () => order.send(() => fallback === undefined ? actor.get(key) : getOr(key, fallback))),
    set: (key, value, options) =>
      withKey(key, () => {
        const ttl = ttlIn(options, action);
        return order.sendValue(value, action, (value) => ttl ? actor.set(key, value, ttl) : actor.set(key, value));
      }),
    has: (key) => withKey(key, () => order.send(() => actor.has(key))),
    delete: (key) => withKey(key, () => order.send(() => actor.delete(key))),
    update: (key, change, options) =>
      withKey(key, () => {
        checkFunction(change, action, "change");
        const ttl = ttlIn(options, action, true);
        return order.hold(() => updater.update(key, change, updating, ttl));
      }),
    increment: (key, amount = 1, options) =>
      withKey(key, () => {
        if (areLoopArguments(key, amount, options)) amount = 1;
        check(typeof amount === "number", action, "the amount", amount, "a number");
        if (!Number.isFinite(amount)) {
          throw new RangeError(`Cannot ${action}: the amount is ${amount}. Pass a finite one`);
        }
        const ttl = ttlIn(options, action);
        return order.send(() => actor.increment(key, amount, ttl)).then(asCount);
      }),
    touch: (key, options, list?: unknown) =>
      withKey(key, () => {
        const ttl = areLoopArguments(key, options, list) ? undefined : ttlIn(options, action);
        return order.send(() => actor.touch(key, ttl));
      }),
    getOrCreate: (key, create, options = {}) =>
      withKey(key, () => {
        checkFunction(create, action, "create");
        checkOptions(options, ["timeout", "signal", "ttl", "shareFailure"], action);
        const { timeout, signal, ttl, shareFailure = false } = options;
        checkDuration(timeout, action, "timeout");
        checkSignal(signal, action);
        checkTtl(ttl, action);
        check(typeof shareFailure === "boolean", action, "shareFailure", shareFailure, "true or false");
        return new Load(access, key, create, { timeout, signal, ttl, shareFailure }).run();
      }),
    // Sort on the calling thread, so that the actor stays free for other callers.
    entries: async () => (await order.send(actor.entries)).sort(([a], [b]) => a < b ? -1 : 1),
    keys,
    size: () => order.send(actor.size),
    clear: (...args) =>
      attempt(() => {
        const prefix = areCallbackArguments(args) ? "" : prefixIn(args[0], action);
        return order.send(() => actor.clear(prefix));
      }),
  };
}

function asCount(result: number | [number, number]): { value: number; expiresAt: number | undefined } {
  return typeof result === "number"
    ? { value: result, expiresAt: undefined }
    : { value: result[0], expiresAt: result[1] };
}
