// A map's entries in memory: their expiry and their eviction.
import { type Deadline, Deadlines } from "../../base/deadlines.ts";
import { Alarm, programTime, steadyTime } from "../../platform/program_clock.ts";
import { LinkedList, type ListNode } from "../linked_list.ts";

/** The minimum time between sweeps, which free the expired entries that no operation has freed yet. */
const SWEEP_MS = 1000;
/** At most one vacant entry is kept for this many live ones. */
const LIVE_PER_VACANT = 8;

/** One key's value. */
export interface MapEntry {
  readonly key: string;
  value: unknown;
  version: number;
  /** The expiry as reported to callers, cached so that all of them get the same number. */
  expiresAt: number | undefined;
  /** The entry's nodes in the `Tables` fields of the same names. */
  byUse: ListNode<MapEntry> | undefined;
  byExpiry: Deadline<MapEntry> | undefined;
  vacant: ListNode<MapEntry> | undefined;
}

/** When the entry expires, by its map's clock. */
export function expiryOf(entry: MapEntry): number {
  return entry.byExpiry ? entry.byExpiry.time : Infinity;
}

class Tables {
  readonly byKey = new Map<string, MapEntry>();
  /** Least recently used first. Empty without a size limit. */
  readonly byUse = new LinkedList<MapEntry>();
  /** Only the entries that expire. */
  readonly byExpiry = new Deadlines<MapEntry>();
  /**
   * Removed entries, whose keys stay in `byKey` for a while. V8 leaves a deleted key in its hash bucket until the table
   * is rebuilt, so adding and deleting the same key over and over takes time in proportion to the size of the Map.
   */
  readonly vacant = new LinkedList<MapEntry>();
}

/** A map with a size limit, and a time to live for each entry. */
export class Entries {
  protected tables: Tables = new Tables();
  /** Called when the timer finds that the last entry has expired. */
  onEmptied: (() => void) | undefined;
  readonly #ttl: number;
  readonly #maxEntries: number;
  readonly #time: () => number;
  readonly #alarm: Alarm;
  /** When `expiryAfter` last read the clock. Reading it again would add about 10% to the cost of a write. */
  #lastWrite = 0;

  constructor(ttl: number, maxEntries: number, time: () => number = steadyTime) {
    this.#ttl = ttl;
    this.#maxEntries = maxEntries;
    this.#time = time;
    this.#alarm = new Alarm(time, () => this.sweep());
  }

  size(): number {
    this.#expire();
    return this.#live;
  }

  /** The key's entry, without counting that as a use. */
  peek(key: string): MapEntry | undefined {
    this.#expire();
    return this.find(key);
  }

  use(key: string): MapEntry | undefined {
    const entry = this.peek(key);
    if (entry?.byUse) this.tables.byUse.move(entry.byUse);
    return entry;
  }

  /** The entries whose keys start with `prefix`. */
  list(prefix: string): MapEntry[] {
    this.#expire();
    const found: MapEntry[] = [];
    for (const entry of this.tables.byKey.values()) {
      if (!entry.vacant && entry.key.startsWith(prefix)) found.push(entry);
    }
    return found;
  }

  /** The expiry of an entry that is written now. */
  expiryAfter(ttl: number = this.#ttl): number {
    return ttl === Infinity ? Infinity : (this.#lastWrite = this.#time()) + ttl;
  }

  /** The entry's expiry in milliseconds since 1970, if it has one. */
  expiresAt(entry: MapEntry): number | undefined {
    if (!entry.byExpiry) return undefined;
    const { time } = entry.byExpiry;
    return entry.expiresAt ??= Math.ceil(this.#time === programTime ? time : time - this.#time() + programTime());
  }

  /** Call `peek` first, or a live entry may be evicted while an expired one takes up room. */
  set(key: string, value: unknown, version: number, expiry: number = this.expiryAfter()): MapEntry {
    const entry = this.place(key, value, version, expiry);
    this.evict();
    return entry;
  }

  remove(entry: MapEntry): void {
    this.drop(entry);
  }

  clear(): void {
    this.tables = new Tables();
  }

  /** Cancels the sweep timer, which would otherwise keep the entries in memory. */
  close(): void {
    this.#alarm.clear();
  }

  /** As `peek`, but the entry may have expired. */
  protected find(key: string): MapEntry | undefined {
    const entry = this.tables.byKey.get(key);
    return entry?.vacant ? undefined : entry;
  }

  /** As `set`, but ignores the size limit. */
  protected place(key: string, value: unknown, version: number, expiry: number): MapEntry {
    const { byKey, byUse, vacant } = this.tables;
    let entry = byKey.get(key);
    if (!entry) {
      entry = { key, value, version, expiresAt: undefined, byUse: undefined, byExpiry: undefined, vacant: undefined };
      byKey.set(key, entry);
    }
    if (entry.vacant) vacant.remove(entry.vacant);
    entry.vacant = undefined;
    entry.value = value;
    entry.version = version;
    if (entry.byUse) byUse.move(entry.byUse);
    else if (this.#maxEntries !== Infinity) entry.byUse = byUse.add(entry);
    if (expiry !== expiryOf(entry)) this.#setExpiry(entry, expiry);
    return entry;
  }

  protected evict(): void {
    while (this.#live > this.#maxEntries) this.remove(this.tables.byUse.first!.item);
  }

  /** What `remove` and `dropExpired` do in memory. */
  protected drop(entry: MapEntry): void {
    const { byKey, byUse, vacant } = this.tables;
    if (entry.byUse) byUse.remove(entry.byUse);
    this.#setExpiry(entry, Infinity);
    entry.value = entry.byUse = undefined;
    entry.vacant = vacant.add(entry);
    while (vacant.size * LIVE_PER_VACANT > this.#live) {
      byKey.delete(vacant.first!.item.key);
      vacant.remove(vacant.first!);
    }
  }

  protected dropExpired(entry: MapEntry): void {
    this.drop(entry);
  }

  /** Frees expired entries from a timer. Running outside a turn is safe, as no caller can observe the change. */
  protected sweep(): void {
    this.#expire();
    this.planSweep();
    if (this.#live === 0) this.onEmptied?.();
  }

  protected planSweep(): void {
    const { earliest } = this.tables.byExpiry;
    if (earliest !== Infinity) this.sweepAt(Math.max(earliest, this.#time() + SWEEP_MS));
  }

  protected sweepAt(time: number): void {
    this.#alarm.setFor(time);
  }

  get #live(): number {
    return this.tables.byKey.size - this.tables.vacant.size;
  }

  #setExpiry(entry: MapEntry, expiry: number): void {
    const { byExpiry } = this.tables;
    entry.expiresAt = undefined;
    if (expiry === Infinity) {
      if (entry.byExpiry) byExpiry.remove(entry.byExpiry);
      entry.byExpiry = undefined;
      return;
    }
    if (entry.byExpiry) byExpiry.move(entry.byExpiry, expiry);
    else entry.byExpiry = byExpiry.add(entry, expiry);
    this.sweepAt(Math.max(expiry, this.#lastWrite + SWEEP_MS));
  }

  #expire(): void {
    const { byExpiry } = this.tables;
    if (byExpiry.earliest === Infinity) return;
    const now = this.#time();
    for (let entry; (entry = byExpiry.due(now));) this.dropExpired(entry);
  }
}
