// An intrusive doubly linked list: any item is removed in constant time, and adding one allocates nothing.

/** An item's neighbours in the one list that it is in. */
export interface Linked<T> {
  previous: T | undefined;
  next: T | undefined;
}

/** Items in insertion order. */
export class List<T extends Linked<T>> {
  first: T | undefined = undefined;
  size = 0;
  #last: T | undefined = undefined;

  push(item: T): void {
    item.previous = this.#last;
    if (this.#last) this.#last.next = item;
    else this.first = item;
    this.#last = item;
    this.size++;
  }

  remove(item: T): void {
    if (item.previous) item.previous.next = item.next;
    else this.first = item.next;
    if (item.next) item.next.previous = item.previous;
    else this.#last = item.previous;
    item.previous = item.next = undefined;
    this.size--;
  }

  /** A copy, so that the list may change while it is walked. */
  toArray(): T[] {
    const items: T[] = [];
    for (let item = this.first; item; item = item.next) items.push(item);
    return items;
  }
}
