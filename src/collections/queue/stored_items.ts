// The items of a queue that has a store. Each item has a row, keyed by its number, until it leaves the queue.
//
// A consumer can outlive this actor if it is in another process or keeps working through a shutdown. The loan of its
// item then has a row too, keyed by the consumer's id.
import type { Row } from "../../interface/storing.ts";
import type { Journal, StoredState } from "../journal.ts";
import { type Item, Items } from "./items.ts";

/** Items that record each change in a journal. */
export class StoredItems extends Items implements StoredState {
  readonly #journal: Journal;
  /** The consumers whose loans have a row. */
  readonly #remembered = new Set<string>();

  constructor(journal: Journal) {
    super();
    this.#journal = journal;
  }

  /** Item rows arrive before loan rows, because number keys sort before strings. */
  load({ key, position, bytes }: Row): void {
    if (typeof key === "number") {
      this.waiting.add({ number: key, value: this.#journal.storage.decode(bytes) });
      this.lastNumber = Math.max(this.lastNumber, key);
      return;
    }
    const link = this.linkFrom(position);
    if (link?.item.number !== position) return this.#journal.write(key, undefined);
    this.waiting.remove(link);
    this.lent.set(key, link.item);
    this.#remembered.add(key);
  }

  loaded(): void {}

  override close(): void {
    if (!this.closed) this.#journal.undoOnly(() => this.closed = false);
    super.close();
  }

  override rememberLoan(consumer: string): void {
    if (this.#remembered.has(consumer)) return;
    this.#remembered.add(consumer);
    const row = this.#row(consumer, this.lent.get(consumer)!.number, null);
    this.#journal.write(consumer, row, () => this.#unlend(consumer));
  }

  override giveBack(consumer: string): void {
    // No undo: the loan ends even if the commit fails. A leftover row only delays the next start by the grace period.
    if (this.#remembered.delete(consumer)) this.#journal.write(consumer, undefined, () => {});
    super.giveBack(consumer);
  }

  /** @throws {TypeError | RangeError} If the item cannot be stored. Nothing has changed then. */
  protected override add(item: Item): void {
    this.#journal.write(item.number, this.#row(item.number, 0, item.value), () => this.#withdraw(item));
    super.add(item);
  }

  protected override remove(item: Item): void {
    this.#journal.write(item.number, undefined, () => this.insert(item));
    super.remove(item);
  }

  #row(key: Row["key"], position: number, value: unknown): Row {
    return { key, position, expiresAt: Infinity, bytes: this.#journal.storage.encode(value, "the item") };
  }

  /** Undoes a `put`. Later changes have been undone already, so the item is last in the queue unless it is lent. */
  #withdraw(item: Item): void {
    const { last } = this.waiting;
    if (last?.item === item) return this.waiting.remove(last);
    for (const [consumer, lent] of this.lent) if (lent === item) this.lent.delete(consumer);
  }

  #unlend(consumer: string): void {
    this.#remembered.delete(consumer);
    super.giveBack(consumer);
  }
}
