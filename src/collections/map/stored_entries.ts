// The entries of a map that has a store. All of them are in memory too, and only writes go to the store.
import type { Row } from "../../interface/storing.ts";
import { programTime } from "../../platform/program_clock.ts";
import type { Journal, StoredState } from "../journal.ts";
import type { Versions } from "../updates/versions.ts";
import { Entries, expiryOf, type MapEntry } from "./entries.ts";

/** Entries that journal each change. They expire by the wall clock, which runs on while the program is down. */
export class StoredEntries extends Entries implements StoredState {
  readonly #journal: Journal;
  readonly #versions: Versions;
  /** Counts the writes. It gives the order of eviction after a restart, as reads are not stored. */
  #position = 0;
  /** Buffers the loaded entries until they can be sorted by position. Only needed with a size limit. */
  readonly #loading: { key: string; value: unknown; expiresAt: number; position: number }[] | undefined;
  #complete = false;

  constructor(ttl: number, maxEntries: number, journal: Journal, versions: Versions) {
    super(ttl, maxEntries, programTime);
    this.#journal = journal;
    this.#versions = versions;
    this.#loading = maxEntries === Infinity ? undefined : [];
  }

  load({ key, bytes, expiresAt, position }: Row): void {
    this.#position = Math.max(this.#position, position);
    if (expiresAt <= programTime()) return this.#journal.write(key, undefined);
    const value = this.#journal.storage.decode(bytes);
    if (this.#loading) this.#loading.push({ key: key as string, value, expiresAt, position });
    else this.place(key as string, value, this.#versions.next(), expiresAt);
  }

  loaded(): void {
    for (const { key, value, expiresAt } of this.#loading?.splice(0).sort((a, b) => a.position - b.position) ?? []) {
      this.place(key, value, this.#versions.next(), expiresAt);
    }
    this.#complete = true;
    super.sweep();
    // `maxEntries` may be lower than when the rows were stored.
    this.evict();
  }

  /** @throws {TypeError | RangeError} If the value cannot be stored. Nothing has changed then. */
  override set(key: string, value: unknown, version: number, expiry: number = this.expiryAfter()): MapEntry {
    const bytes = this.#journal.storage.encode(value, "the value");
    this.#journal.write(key, { key, bytes, expiresAt: expiry, position: ++this.#position }, this.#undoFor(key));
    return super.set(key, value, version, expiry);
  }

  override remove(entry: MapEntry): void {
    this.#journal.write(entry.key, undefined, this.#undoFor(entry.key));
    super.remove(entry);
  }

  override clear(): void {
    const { tables } = this;
    this.#journal.clear(() => {
      this.tables = tables;
      this.planSweep();
    });
    super.clear();
  }

  /** Nobody waits for this deletion, as the row would not be loaded again anyway. */
  protected override dropExpired(entry: MapEntry): void {
    this.#journal.write(entry.key, undefined);
    super.dropExpired(entry);
  }

  protected override sweep(): void {
    super.sweep();
    this.#journal.flush();
  }

  /** Sets no timer while loading: the journal cannot commit yet, and nothing would cancel it if the load failed. */
  protected override sweepAt(time: number): void {
    if (this.#complete) super.sweepAt(time);
  }

  /** Returns a function that restores the key's current state. */
  #undoFor(key: string): () => void {
    const entry = this.find(key);
    if (!entry) {
      return () => {
        const added = this.find(key);
        if (added) this.drop(added);
      };
    }
    const { value, version } = entry, expiry = expiryOf(entry), wasOldest = entry.byUse?.previous === undefined;
    return () => {
      const link = this.place(key, value, version, expiry).byUse, { byUse } = this.tables;
      if (link && wasOldest && link !== byUse.first) byUse.move(link, byUse.first);
    };
  }
}
