// A binary heap of deadlines, for timers and for the expiry of a map's entries.

/** When one item is due. */
export interface Deadline<T> {
  readonly item: T;
  time: number;
  /** The heap's sort key. Postponing changes only `time`, and the entry is moved when this earlier time comes. */
  rank: number;
  index: number;
}

/** Items by the time at which they are due. Each operation takes logarithmic time at most, amortised. */
export class Deadlines<T> {
  readonly #heap: Deadline<T>[] = [];

  /** Nothing is due before this. */
  get earliest(): number {
    return this.#heap.length > 0 ? this.#heap[0].rank : Infinity;
  }

  add(item: T, time: number): Deadline<T> {
    const deadline = { item, time, rank: time, index: this.#heap.length };
    this.#heap.push(deadline);
    this.#sift(deadline, deadline.index);
    return deadline;
  }

  move(deadline: Deadline<T>, time: number): void {
    deadline.time = time;
    if (time >= deadline.rank) return;
    deadline.rank = time;
    this.#sift(deadline, deadline.index);
  }

  remove(deadline: Deadline<T>): void {
    const last = this.#heap.pop()!;
    if (last !== deadline) this.#sift(last, deadline.index);
  }

  /** An item that is due by `now`, if there is one. It stays until it is removed. */
  due(now: number): T | undefined {
    while (this.earliest <= now) {
      const first = this.#heap[0];
      if (first.time <= now) return first.item;
      first.rank = first.time;
      this.#sift(first, 0);
    }
    return undefined;
  }

  /** Sifts the deadline up or down to its place, starting from the vacant slot `index`. */
  #sift(deadline: Deadline<T>, index: number): void {
    const heap = this.#heap, { rank } = deadline;
    for (let parent; index > 0 && heap[parent = (index - 1) >> 1].rank > rank; index = parent) {
      (heap[index] = heap[parent]).index = index;
    }
    for (let child; (child = 2 * index + 1) < heap.length; index = child) {
      if (child + 1 < heap.length && heap[child + 1].rank < heap[child].rank) child++;
      if (heap[child].rank >= rank) break;
      (heap[index] = heap[child]).index = index;
    }
    (heap[index] = deadline).index = index;
  }
}
