import { readyMade } from "../api/declare.ts";
import type { Definition, Reader, Self } from "../base/types.ts";
import { actorName } from "./common.ts";
import { Entries } from "./entries.ts";
import { Leases, type Purpose } from "./leases.ts";
import { ABSENT, type Reading, Versions } from "./versions.ts";

interface Config {
  readonly name: string;
  readonly ttl: number;
  readonly maxEntries: number;
}

function define({ name, ttl, maxEntries }: Config) {
  const leases = new Leases();
  const versions = new Versions(leases);

  function init(): Entries {
    return new Entries(ttl, maxEntries);
  }

  function write(entries: Entries, key: string, value: unknown): void {
    entries.set(key, value, versions.next());
    leases.share(key, value);
  }

  function remove({ state }: Self<Entries>, key: string): boolean {
    const entry = state.peek(key);
    if (!entry) return false;
    versions.noteOverwrite(key, entry.version);
    state.remove(entry);
    return true;
  }

  const on = {
    ...leases.handlers,
    join(self: Self<Entries>, visit: string, id: string, purpose: Purpose, key: string, parent?: string): boolean {
      const granted = leases.handlers.join(self, visit, id, purpose, key, parent);
      // The value may have come since the caller looked, and then it must not wait for whoever holds the lease.
      const entry = self.state.peek(key);
      if (entry) leases.share(key, entry.value);
      return granted;
    },
    set({ state }: Self<Entries>, key: string, value: unknown): void {
      versions.noteOverwrite(key, state.peek(key)?.version ?? ABSENT);
      write(state, key, value);
    },
    commit({ state }: Self<Entries>, key: string, seen: number, value: unknown, lease?: string): boolean {
      const verdict = versions.judge(key, seen, state.peek(key)?.version ?? ABSENT, lease);
      if (verdict === "store") write(state, key, value);
      return verdict !== "retry";
    },
    delete: remove,
    clear(self: Self<Entries>): void {
      for (const key of leases.keys("update")) remove(self, key);
      self.state.close();
      self.state = init();
    },
  };
  // These move and expire entries, which is safe in a read that never awaits.
  const reads = {
    get: ({ state }: Reader<Entries>, key: string): unknown => state.use(key)?.value,
    has: ({ state }: Reader<Entries>, key: string): boolean => state.peek(key) !== undefined,
    size: ({ state }: Reader<Entries>): number => state.size(),
    entries: ({ state }: Reader<Entries>): [string, unknown][] => state.pairs(),
    read({ state }: Reader<Entries>, key: string, lease?: string): Reading {
      const entry = state.use(key), version = entry?.version ?? ABSENT;
      versions.noteRead(lease, version);
      return [version, entry?.value];
    },
    /** The key's value in a box, or else the one that the owner of `lease` has waited for. */
    find({ state }: Reader<Entries>, key: string, lease?: string): { value: unknown } | undefined {
      const found = state.use(key) ?? leases.ticket(lease)?.handed;
      return found && { value: found.value };
    },
  };
  return {
    name: actorName(name),
    init,
    on,
    reads,
    dispose: (entries) => entries.close(),
  } satisfies Definition<Entries, typeof on, typeof reads, never>;
}

/** Gives the ref of a map's actor. */
export const mapActor = readyMade(import.meta.url, "sharedMap", define);

/** The ref of a map's actor. */
export type MapActor = ReturnType<typeof mapActor>;
