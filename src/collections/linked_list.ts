// A doubly linked list, for a map's order of use and a queue's items.

/** An item's place in a list. */
export interface ListNode<T> {
  readonly item: T;
  previous: ListNode<T> | undefined;
  next: ListNode<T> | undefined;
}

/** Finds its first item and removes any item in constant time. A `Set` has to scan for its first item. */
export class LinkedList<T> {
  size = 0;
  first: ListNode<T> | undefined = undefined;
  last: ListNode<T> | undefined = undefined;

  /** Adds the item before `next`, or else at the end. */
  add(item: T, next?: ListNode<T>): ListNode<T> {
    return this.#insert({ item, previous: undefined, next: undefined }, next);
  }

  /** Moves `link` before `next`, which must be a different node, or else to the end. */
  move(link: ListNode<T>, next?: ListNode<T>): void {
    this.remove(link);
    this.#insert(link, next);
  }

  remove({ previous, next }: ListNode<T>): void {
    if (previous) previous.next = next;
    else this.first = next;
    if (next) next.previous = previous;
    else this.last = previous;
    this.size--;
  }

  #insert(link: ListNode<T>, next: ListNode<T> | undefined): ListNode<T> {
    const previous = link.previous = next ? next.previous : this.last;
    link.next = next;
    if (previous) previous.next = link;
    else this.first = link;
    if (next) next.previous = link;
    else this.last = link;
    this.size++;
    return link;
  }
}
