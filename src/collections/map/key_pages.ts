// The actor's side of `keys`.
//
// Pages are sorted by key, so a caller can continue from its last key alone, even after a restart. The state kept
// between pages is only a cache. It is held weakly, because the caller may have left its loop.
import type { Entries } from "./entries.ts";

/** The most keys and UTF-16 code units in a page. A page with a single key may exceed the text limit. */
const PAGE_KEYS = 2000, PAGE_TEXT = 2 ** 20;

/** Some of a map's keys. */
export interface Page {
  readonly keys: string[];
  /** What to pass as `last` for the next page. Undefined on the final page. */
  readonly last: string | undefined;
}

/** The unfinished `keys` loops over one map. */
export class KeyPages {
  /** Each listing's remaining keys, in unsorted groups. The groups run from the highest keys to the lowest. */
  readonly #listings = new Map<string, WeakRef<string[][]>>();
  readonly #collected = new FinalizationRegistry<string>((id) => {
    if (!this.#listings.get(id)?.deref()) this.#listings.delete(id);
  });

  /** The keys that start with `prefix` and follow `last`. The caller chooses `id`, once for all pages. */
  next(entries: Entries, id: string, prefix: string, last: string | undefined): Page {
    const kept = this.#listings.get(id)?.deref();
    const groups = kept ??
      [entries.list(prefix).map(({ key }) => key).filter((key) => last === undefined || key > last)];
    const page = takeLowest(groups).sort(), keys = page.filter((key) => entries.peek(key));
    if (groups.length === 0) {
      this.#listings.delete(id);
      return { keys, last: undefined };
    }
    if (!kept) {
      this.#listings.set(id, new WeakRef(groups));
      this.#collected.register(groups, id);
    }
    return { keys, last: page.at(-1) };
  }
}

/** Runs just enough of a quicksort to split off the lowest page. A full sort would block the actor's thread. */
function takeLowest(groups: string[][]): string[] {
  let group = groups.pop()!;
  while (
    group.length > PAGE_KEYS || (group.length > 1 && group.reduce((sum, key) => sum + key.length, 0) > PAGE_TEXT)
  ) {
    // The pivot is the median of at least two distinct keys, so neither side is empty.
    const step = Math.ceil(group.length / 16), sample = group.filter((_, i) => i % step === 0).sort();
    const pivot = sample[sample.length >> 1], low: string[] = [], high: string[] = [];
    for (const key of group) (key < pivot ? low : high).push(key);
    groups.push(high);
    group = low;
  }
  return group;
}
