import { Alarm, steadyTime } from "../platform/program_clock.ts";
import { type Link, LinkedList } from "./linked_list.ts";

/** Expired entries are freed this often at most, when no operation does it sooner. */
const SWEEP_MS = 1000;
/** At most one vacant entry is kept for this many live ones. */
const LIVE_PER_VACANT = 8;

/** One key's value. */
export interface Entry {
  readonly key: string;
  value: unknown;
  version: number;
  expires: number;
  /** Its places in the lists of the same names. */
  byUse: Link<Entry> | undefined;
  byAge: Link<Entry> | undefined;
  vacant: Link<Entry> | undefined;
}

/** A map with a time to live and a size limit, whose operations take constant time, amortised. */
export class Entries {
  readonly #ttl: number;
  readonly #maxEntries: number;
  readonly #byKey = new Map<string, Entry>();
  /** Least recently used first. Empty without a size limit. */
  readonly #byUse = new LinkedList<Entry>();
  /** Least recently written first, which is the order of expiry. Empty without a time to live. */
  readonly #byAge = new LinkedList<Entry>();
  /**
   * Removed entries keep their key for a while. V8 leaves a deleted key in its hash bucket until the table is rebuilt,
   * so adding and deleting the same key over and over takes time in proportion to the size of the Map.
   */
  readonly #vacant = new LinkedList<Entry>();
  /** It runs outside any turn. That is safe because it changes nothing that a caller can see. */
  readonly #sweep = new Alarm(steadyTime, () => {
    this.#expire();
    this.#planSweep();
  });

  constructor(ttl: number, maxEntries: number) {
    this.#ttl = ttl;
    this.#maxEntries = maxEntries;
  }

  size(): number {
    this.#expire();
    return this.#live;
  }

  /** The key's entry, without counting that as a use. */
  peek(key: string): Entry | undefined {
    this.#expire();
    const entry = this.#byKey.get(key);
    return entry?.vacant ? undefined : entry;
  }

  use(key: string): Entry | undefined {
    const entry = this.peek(key);
    if (entry?.byUse) this.#byUse.moveToEnd(entry.byUse);
    return entry;
  }

  set(key: string, value: unknown, version: number): void {
    this.#expire();
    let entry = this.#byKey.get(key);
    if (entry) this.#unlink(entry);
    else {
      entry = { key, value, version, expires: 0, byUse: undefined, byAge: undefined, vacant: undefined };
      this.#byKey.set(key, entry);
    }
    entry.value = value;
    entry.version = version;
    if (this.#maxEntries !== Infinity) entry.byUse = this.#byUse.push(entry);
    if (this.#live > this.#maxEntries) this.remove(this.#byUse.first!);
    if (this.#ttl === Infinity) return;
    entry.expires = steadyTime() + this.#ttl;
    entry.byAge = this.#byAge.push(entry);
    this.#planSweep();
  }

  remove(entry: Entry): void {
    this.#unlink(entry);
    entry.value = undefined;
    entry.vacant = this.#vacant.push(entry);
    while (this.#vacant.size * LIVE_PER_VACANT > this.#live) {
      const oldest = this.#vacant.first!;
      this.#unlink(oldest);
      this.#byKey.delete(oldest.key);
    }
  }

  pairs(): [string, unknown][] {
    this.#expire();
    const pairs: [string, unknown][] = [];
    for (const { key, value, vacant } of this.#byKey.values()) if (!vacant) pairs.push([key, value]);
    return pairs;
  }

  /** Ends the timer, which would keep the entries in memory. */
  close(): void {
    this.#sweep.clear();
  }

  get #live(): number {
    return this.#byKey.size - this.#vacant.size;
  }

  #unlink(entry: Entry): void {
    if (entry.byUse) this.#byUse.remove(entry.byUse);
    if (entry.byAge) this.#byAge.remove(entry.byAge);
    if (entry.vacant) this.#vacant.remove(entry.vacant);
    entry.byUse = entry.byAge = entry.vacant = undefined;
  }

  #expire(): void {
    if (this.#byAge.size === 0) return;
    const now = steadyTime();
    for (let entry = this.#byAge.first; entry && entry.expires <= now; entry = this.#byAge.first) this.remove(entry);
  }

  #planSweep(): void {
    const oldest = this.#byAge.first;
    if (oldest) this.#sweep.setFor(Math.max(oldest.expires, steadyTime() + SWEEP_MS));
  }
}
