// A queue's items in memory: those that wait, and those that are lent to a consumer while it works on them.
import { realTime } from "../../platform/clock.ts";
import { LinkedList, type ListNode } from "../linked_list.ts";

/** More items than can be put in one millisecond. */
const NUMBERS_PER_MS = 2048;

/** One item. Numbers rise in the order put. */
export interface Item {
  readonly number: number;
  readonly value: unknown;
}

/** The state of one queue. */
export class Items {
  closed = false;
  /** Oldest first. */
  protected readonly waiting: LinkedList<Item> = new LinkedList();
  /** By the consumer's id. */
  protected readonly lent: Map<string, Item> = new Map();
  /** Starts from the clock, so that a late `finish` from before a restart cannot match a new item's number. */
  protected lastNumber: number = realTime() * NUMBERS_PER_MS;

  /** Counts the items that are lent too. */
  get size(): number {
    return this.waiting.size + this.lent.size;
  }

  /** The oldest item that is not lent. */
  get first(): Item | undefined {
    return this.waiting.first?.item;
  }

  /** The consumers that have an item. */
  borrowers(): Iterable<string> {
    return this.lent.keys();
  }

  has(consumer: string): boolean {
    return this.lent.has(consumer);
  }

  put(value: unknown): void {
    this.add({ number: ++this.lastNumber, value });
  }

  /** Removes the first item, and returns its value. */
  take(): unknown {
    const item = this.first;
    if (item) this.remove(item);
    return item?.value;
  }

  close(): void {
    this.closed = true;
  }

  /** Lends the first item to the consumer. With `remember`, also calls `rememberLoan`. */
  lend(consumer: string, remember: boolean): Item {
    const link = this.waiting.first!;
    this.waiting.remove(link);
    this.lent.set(consumer, link.item);
    if (remember) this.rememberLoan(consumer);
    return link.item;
  }

  /** Stores the loan so that it survives a restart. Does nothing without a store. */
  rememberLoan(_consumer: string): void {}

  /** Returns the consumer's item, if it has one, to the queue ahead of all newer items. */
  giveBack(consumer: string): void {
    const item = this.lent.get(consumer);
    if (!item) return;
    this.lent.delete(consumer);
    this.insert(item);
  }

  /** Removes an item whose work is done. It may have been given back meanwhile, or be gone. */
  finish(consumer: string, number: number): void {
    if (this.lent.get(consumer)?.number === number) this.giveBack(consumer);
    const item = this.linkFrom(number)?.item;
    if (item?.number === number) this.remove(item);
  }

  protected add(item: Item): void {
    this.waiting.add(item);
  }

  protected remove(item: Item): void {
    this.waiting.remove(this.linkFrom(item.number)!);
  }

  protected insert(item: Item): void {
    this.waiting.add(item, this.linkFrom(item.number));
  }

  /** The first waiting item with this number or higher. The scan is short, as lent items belong near the front. */
  protected linkFrom(number: number): ListNode<Item> | undefined {
    let link = this.waiting.first;
    while (link && link.item.number < number) link = link.next;
    return link;
  }
}
