// The actor's side of `keys`.
//
// Pages come in the order of their keys, so the last key is all that a caller needs in order to go on, even after a
// restart. What is kept between pages only saves work.
import { after, type Cancel } from "../platform/clock.ts";
import type { Entries } from "./entries.ts";

/** A page has at most this many keys and, unless it has only one, UTF-16 code units. */
const PAGE_KEYS = 2000, PAGE_TEXT = 2 ** 20;
/** How long the rest of a listing is kept for a caller that may have gone. */
const KEEP_MS = 10_000;

/** Some of a map's keys. */
export interface Page {
  readonly keys: string[];
  /** The `last` of the next page, unless there is none. */
  readonly last: string | undefined;
}

/** The listings of one map's keys that are under way. */
export class KeyPages {
  /** The keys that each has yet to give, in groups. All keys in a group come after those of the next. */
  readonly #listings = new Map<string, { groups: string[][]; cancel: Cancel }>();

  /** The keys that start with `prefix` and follow `last`. The caller chooses `id`, once for all pages. */
  next(entries: Entries, id: string, prefix: string, last: string | undefined): Page {
    const groups = this.#remove(id) ??
      [entries.list(prefix).map(({ key }) => key).filter((key) => last === undefined || key > last)];
    const page = takeLowest(groups).sort(), keys = page.filter((key) => entries.peek(key));
    if (groups.length === 0) return { keys, last: undefined };
    this.#listings.set(id, { groups, cancel: after(KEEP_MS, () => this.#remove(id), true) });
    return { keys, last: page.at(-1) };
  }

  clear(): void {
    for (const id of this.#listings.keys()) this.#remove(id);
  }

  #remove(id: string): string[][] | undefined {
    const listing = this.#listings.get(id);
    listing?.cancel();
    this.#listings.delete(id);
    return listing?.groups;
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
