// A first-in, first-out list whose `shift` takes constant time at any length, which an array's does not.

/** Most queues stay short, so the first chunk is small. Each later chunk doubles in length, up to LARGEST_CHUNK. */
const FIRST_CHUNK = 8, LARGEST_CHUNK = 1024;

interface Chunk<T> {
  readonly items: (T | undefined)[];
  next: Chunk<T> | undefined;
}

/** Keeps its items in chunks, so that growing copies nothing. */
export class Queue<T> {
  size = 0;
  #head: Chunk<T> = { items: new Array(FIRST_CHUNK).fill(undefined), next: undefined };
  #tail = this.#head;
  /** Where the first item is in the head, and where the next one goes in the tail. */
  #from = 0;
  #to = 0;

  peek(): T | undefined {
    return this.#head.items[this.#from];
  }

  push(item: T): void {
    if (this.#to === this.#tail.items.length) {
      const items = new Array(Math.min(this.#to * 2, LARGEST_CHUNK)).fill(undefined);
      this.#tail = this.#tail.next = { items, next: undefined };
      this.#to = 0;
    }
    this.#tail.items[this.#to++] = item;
    this.size++;
  }

  shift(): T | undefined {
    if (this.size === 0) return undefined;
    const { items, next } = this.#head, item = items[this.#from];
    items[this.#from++] = undefined;
    if (--this.size === 0) {
      this.#from = this.#to = 0;
    } else if (this.#from === items.length) {
      this.#head = next!;
      this.#from = 0;
    }
    return item;
  }

  /** A copy, oldest first. */
  toArray(): T[] {
    const all: T[] = [];
    for (let chunk = this.#head, at = this.#from; all.length < this.size; at++) {
      if (at === chunk.items.length) [chunk, at] = [chunk.next!, 0];
      all.push(chunk.items[at] as T);
    }
    return all;
  }
}
