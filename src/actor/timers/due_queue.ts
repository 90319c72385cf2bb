// A binary heap of things that are due, each of which knows its place so that it can be moved.

/** Something in a `DueQueue`. Only the queue writes these. */
export interface Queued {
  time: number;
  /** -1 while it is not in the queue. */
  place: number;
}

export class DueQueue<T extends Queued> {
  readonly #items: T[] = [];

  /** The earliest. */
  get first(): T | undefined {
    return this.#items[0];
  }

  /** Adds the item or moves it. `Infinity` takes it out. */
  set(item: T, time: number): void {
    item.time = time;
    if (time !== Infinity) return this.#settle(item, item.place < 0 ? this.#items.length : item.place);
    if (item.place < 0) return;
    const last = this.#items.pop()!;
    if (last !== item) this.#settle(last, item.place);
    item.place = -1;
  }

  /** Moves the hole at `place` up or down to where `item` belongs, and fills it. */
  #settle(item: T, place: number): void {
    const items = this.#items;
    for (;;) {
      const parent = (place - 1) >> 1, left = place * 2 + 1;
      const child = left + 1 < items.length && items[left + 1].time < items[left].time ? left + 1 : left;
      let next: number;
      if (place > 0 && items[parent].time > item.time) next = parent;
      else if (child < items.length && items[child].time < item.time) next = child;
      else break;
      (items[place] = items[next]).place = place;
      place = next;
    }
    (items[place] = item).place = place;
  }
}
