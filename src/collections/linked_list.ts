/** An item's place in a list. */
export interface Link<T> {
  readonly item: T;
  previous: Link<T> | undefined;
  next: Link<T> | undefined;
}

/** A list that gives its first item, and removes any, in constant time. A `Set` finds its first by a scan. */
export class LinkedList<T> {
  size = 0;
  #first: Link<T> | undefined;
  #last: Link<T> | undefined;

  get first(): T | undefined {
    return this.#first?.item;
  }

  push(item: T): Link<T> {
    return this.#append({ item, previous: undefined, next: undefined });
  }

  moveToEnd(link: Link<T>): void {
    this.remove(link);
    this.#append(link);
  }

  remove({ previous, next }: Link<T>): void {
    if (previous) previous.next = next;
    else this.#first = next;
    if (next) next.previous = previous;
    else this.#last = previous;
    this.size--;
  }

  #append(link: Link<T>): Link<T> {
    link.previous = this.#last;
    link.next = undefined;
    if (this.#last) this.#last.next = link;
    else this.#first = link;
    this.size++;
    return this.#last = link;
  }
}
