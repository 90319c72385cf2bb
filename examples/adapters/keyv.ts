// A store for Keyv 5 and 6. Several namespaces may share a map, if each has its own store.
//
//   const users = new Keyv({ store: keyvStore(sharedMap("cache")), namespace: "users" });
import type { SharedMap } from "@soloist/actors/collections";

export function keyvStore(map: SharedMap<Record<string, unknown>>) {
  const within = (namespace?: string) => ({ prefix: namespace ? `${namespace}:` : "" });
  return {
    /** Keyv 5 offers `iterator` only for a store that names a dialect it knows. */
    opts: { dialect: "redis" },
    get: map.get,
    has: map.has,
    delete: map.delete,
    set: (key: string, value: unknown, ttl?: number) => map.set(key, value, ttl ? { ttl: Math.max(ttl, 1) } : {}),
    /** Keyv 5 sets `namespace` on its store. Keyv 6 clears a namespace through `iterator`. */
    clear(this: { namespace?: string }) {
      return map.clear(within(this.namespace));
    },
    async *iterator(namespace?: string) {
      for await (const key of map.keys(within(namespace))) {
        const value = await map.get(key);
        if (value !== undefined) yield [key, value];
      }
    },
  };
}
