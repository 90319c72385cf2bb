// The actor's side of `keys`.
//
// Pages come in the order of their keys, so the last key is all that a caller needs in order to go on, even after a
// restart. What is kept between pages only saves work, and its caller may have left the loop, so it is held weakly.
import type { Entries } from "./entries.ts";

/** A page has at most this many keys and, unless it has only one, UTF-16 code units. */
const PAGE_KEYS = 2000, PAGE_TEXT = 2 ** 20;

/** Some of a map's keys. */
export interface Page {
  readonly keys: string[];
  /** The `last` of the next page, unless there is none. */
  readonly last: string | undefined;
}

/** The listings of one map's keys that are under way. */
export class KeyPages {
  /** The keys that each has yet to give, in groups. All keys in a group come after those of the next. */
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

/** As much of a quicksort as one page needs. Sorting a large map at once would hold the actor's thread up. */
function takeLowest(groups: string[][]): string[] {
  let group = groups.pop()!;
  while (
    group.length > PAGE_KEYS || (group.length > 1 && group.reduce((sum, key) => sum + key.length, 0) > PAGE_TEXT)
  ) {
    // Of several different keys, so that neither side is empty.
    const step = Math.ceil(group.length / 16), sample = group.filter((_, i) => i % step === 0).sort();
    const pivot = sample[sample.length >> 1], low: string[] = [], high: string[] = [];
    for (const key of group) (key < pivot ? low : high).push(key);
    groups.push(high);
    group = low;
  }
  return group;
}
