// The actor behind a map.
import { show } from "../../base/checks.ts";
import type { Self, Store } from "../../base/types.ts";
import { readyMade, tell } from "../../interface/calling.ts";
import { IS_EMPTY } from "../../interface/hosting.ts";
import { OWN_PERSISTENCE } from "../../interface/storing.ts";
import { wrapped } from "../../interface/values.ts";
import { actorName } from "../common.ts";
import { journalled } from "../journal.ts";
import { type LeaseRequest, Leases, type Outcome } from "../updates/leases.ts";
import type { UpdateTtl } from "../updates/updater.ts";
import { ABSENT, type Reading, Versions } from "../updates/versions.ts";
import { Entries, expiryOf, type MapEntry } from "./entries.ts";
import { KeyPages, type Page } from "./key_pages.ts";
import { Loads } from "./loads.ts";
import { Reservation } from "./reservation.ts";
import { StoredEntries } from "./stored_entries.ts";

interface Config {
  readonly name: string;
  readonly ttl: number;
  readonly maxEntries: number;
  readonly store: Store | undefined;
}

type MapSelf = Self<Entries>;

/** All handlers are in `on`, since even a `get` reorders and expires entries, and may wait for a reservation. */
function define(config: Config) {
  const { name, ttl, maxEntries, store } = config;
  const leases: Leases = new Leases((id): void => tell(mapActor(config)).releaseLease(id));
  const versions = new Versions(leases), loads = new Loads(leases);
  const reservation = new Reservation(leases), keyPages = new KeyPages();

  /** @throws {TypeError | RangeError} If the value cannot be stored, so call this before recording anything else. */
  function write(entries: Entries, key: string, value: unknown, expiry: number): MapEntry {
    const entry = entries.set(key, value, versions.next(), expiry);
    loads.written(key, value);
    return entry;
  }

  function expiryKept(entries: Entries, entry: MapEntry | undefined, ttl?: number): number {
    return entry ? expiryOf(entry) : entries.expiryAfter(ttl);
  }

  function get({ state }: MapSelf, key: string): unknown {
    return state.use(key)?.value;
  }

  /** The key's value as `{ value }`, or else the outcome of the load that `lease` waited for. */
  function find({ state }: MapSelf, key: string, lease?: string): Outcome | undefined {
    const outcome = leases.find(lease)?.outcome;
    const entry = outcome && "error" in outcome ? undefined : state.use(key);
    return entry ? wrapped({ value: entry.value }) : outcome && wrapped(outcome);
  }

  function set({ state }: MapSelf, key: string, value: unknown, ttl?: number): void {
    const replaced = state.peek(key)?.version ?? ABSENT;
    write(state, key, value, state.expiryAfter(ttl));
    versions.noteOverwrite(key, replaced);
  }

  /** The new value, with its expiry if it has one. */
  function increment({ state }: MapSelf, key: string, amount: number, ttl?: number): number | [number, number] {
    const entry = state.peek(key), value = sum(entry ? entry.value : 0, amount, key, name);
    const expiresAt = state.expiresAt(write(state, key, value, expiryKept(state, entry, ttl)));
    return expiresAt === undefined ? value : [value, expiresAt];
  }

  function touch({ state }: MapSelf, key: string, ttl?: number): boolean {
    const entry = state.peek(key);
    if (entry) state.set(key, entry.value, entry.version, state.expiryAfter(ttl));
    return entry !== undefined;
  }

  function remove({ state }: MapSelf, key: string): boolean {
    loads.invalidate(key);
    const entry = state.peek(key);
    if (!entry) return false;
    versions.noteOverwrite(key, entry.version);
    state.remove(entry);
    return true;
  }

  function clear(self: MapSelf, prefix: string): void {
    loads.invalidatePrefix(prefix);
    const keys = prefix ? self.state.list(prefix).map(({ key }) => key) : leases.lines.update.keys();
    for (const key of keys) remove(self, key);
    if (!prefix) self.state.clear();
  }

  function read({ state }: MapSelf, key: string, lease?: string): Reading {
    const entry = state.use(key), version = entry?.version ?? ABSENT;
    versions.noteRead(lease, version);
    return wrapped([version, entry?.value]);
  }

  function commit(
    { state }: MapSelf,
    key: string,
    lease: string | undefined,
    seen: number,
    value: unknown,
    ttl: UpdateTtl,
  ): boolean {
    const entry = state.peek(key), verdict = versions.judge(key, seen, entry?.version ?? ABSENT, lease);
    if (verdict === "store") {
      write(state, key, value, ttl === "keep" ? expiryKept(state, entry) : state.expiryAfter(ttl));
    }
    return verdict !== "retry";
  }

  /** Stores a load's result unless the load is stale. If the key has a value already, returns that as `{ value }`. */
  function fill({ state }: MapSelf, key: string, lease: string, value: unknown, ttl?: number): Outcome | undefined {
    const entry = state.use(key);
    if (entry) return wrapped({ value: entry.value });
    if (loads.isCurrent(key, lease)) write(state, key, value, state.expiryAfter(ttl));
    else loads.ended(lease, { value });
    return undefined;
  }

  function requestLease(self: MapSelf, request: LeaseRequest): boolean | undefined {
    loads.checkForCycle(request);
    const granted = leases.handlers.requestLease(self, request);
    // The key may have been written since the caller's `find`.
    const entry = request.purpose === "load" ? self.state.peek(request.key) : undefined;
    if (entry) loads.written(entry.key, entry.value);
    return granted;
  }

  const on = {
    ...leases.handlers,
    requestLease,
    failLoad: (_: MapSelf, lease: string, error: unknown): void => loads.ended(lease, { error }),
    get: reservation.guard(get),
    find: reservation.guard(find),
    has: reservation.guard(({ state }: MapSelf, key: string): boolean => state.peek(key) !== undefined),
    set: reservation.guard(set),
    increment: reservation.guard(increment),
    touch: reservation.guard(touch),
    delete: reservation.guard(remove),
    clear: reservation.guard(clear),
    fill: reservation.guard(fill),
    read: reservation.guard(read, (_key, lease) => lease),
    commit: reservation.guard(commit, (_key, lease) => lease),
    reserve: reservation.guard((self: MapSelf, lease: string, ms: number) => reservation.hold(self, lease, ms)),
    size: reservation.guard(({ state }: MapSelf): number => state.size()),
    entries: reservation.guard(({ state }: MapSelf) =>
      wrapped(state.list("").map(({ key, value }): [string, unknown] => [key, value]), 2)
    ),
    keys: reservation.guard(({ state }: MapSelf, id: string, prefix: string, last?: string): Page =>
      keyPages.next(state, id, prefix, last)
    ),
  };
  return {
    name: actorName(name),
    init: () => new Entries(ttl, maxEntries),
    on,
    dispose: (entries: Entries): void => entries.close(),
    [IS_EMPTY](entries: Entries, emptied: () => void): boolean {
      entries.onEmptied = emptied;
      return entries.size() === 0;
    },
    store,
    [OWN_PERSISTENCE]: journalled(
      "sharedMap",
      (journal) => new StoredEntries(ttl, maxEntries, journal, versions),
      () => leases.forgetWrites(),
    ),
  };
}

/** @throws {TypeError | RangeError} Unless `value` is a number, and the sum is finite. */
function sum(value: unknown, amount: number, key: string, name: string): number {
  if (typeof value === "number" && Number.isFinite(value + amount)) return value + amount;
  const problem = `Cannot increment ${show(key)} in map ${show(name)}: its value is ${show(value)}`;
  if (typeof value !== "number" || Number.isNaN(value)) throw new TypeError(`${problem}. Set it to a number first`);
  throw new RangeError(`${problem}, and adding ${amount} gives no finite number. Set it to a smaller one first`);
}

/** Gives the ref of a map's actor. */
export const mapActor = readyMade("soloist:collections", "sharedMap", define);

/** The ref of a map's actor. */
export type MapActor = ReturnType<typeof mapActor>;
