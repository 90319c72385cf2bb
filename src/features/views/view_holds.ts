// Each thread's holds on views. A hold is a counted reference that keeps a view's slot open. Holds are recorded in the
// shared heap, so that when a thread dies, another thread can release them.
import { now } from "../../platform/clock.ts";
import { noteGarbage } from "../../platform/gc_nudge.ts";
import { NO_VALUE, type Published, type Snapshot } from "./snapshot.ts";
import type { ViewSlot, ViewSlots } from "./view_slots.ts";

/** A thread's record: the next record, its `HeapLock.thread`, and a chain of cells, each with a held slot or 0. */
const NEXT = 0, THREAD = 1, CELLS = 2, RECORD_BYTES = 12;
/** A thread that keeps opening views looks for dead threads this often. */
const SWEEP_MS = 10;
/** A thread that opens a view may trigger garbage collection each time that views have taken this many more bytes. */
const COLLECT_BYTES = 2 ** 25;

/** This thread's holds in one heap. */
export class ViewHolds {
  readonly #slots: ViewSlots;
  /** The word that points to the first thread's record. */
  readonly #threads: number;
  readonly #record: number;
  readonly #emptyCells: number[] = [];
  #sweptAt = -Infinity;
  /** `BlockPool.taken` when this thread last asked for a collection. */
  #taken: number;

  /** @throws {RangeError} If the heap is full. */
  constructor(slots: ViewSlots) {
    const { heap, words, lock } = slots;
    this.#slots = slots;
    this.#taken = slots.pool.taken;
    this.#threads = heap.intern("view holders", 4) / 4;
    this.#record = heap.allocate(RECORD_BYTES) / 4;
    lock.run(() => {
      words[this.#record + THREAD] = lock.thread;
      words[this.#record + NEXT] = words[this.#threads];
      words[this.#threads] = this.#record;
    });
  }

  /** @throws {RangeError} If the heap is full. */
  hold(label: string): HeldView {
    const slots = this.#slots, { words, lock } = slots, grown = slots.pool.taken - this.#taken;
    if (grown >= COLLECT_BYTES) {
      this.#taken += grown;
      noteGarbage(grown);
    }
    return lock.run(() => {
      this.#sweep();
      if (this.#emptyCells.length === 0) this.#emptyCells.push(slots.pool.take(4, this.#record + CELLS) / 4);
      // The count goes up before the cell is written, and down after it is cleared, so a crash never leaves it too low.
      const view = slots.addHold(label), cell = this.#emptyCells.pop()!;
      words[cell] = view.slot;
      return new HeldView(view, () => {
        lock.run(() => this.#release(cell));
        this.#emptyCells.push(cell);
      });
    });
  }

  #release(cell: number): void {
    const { words } = this.#slots, slot = words[cell];
    words[cell] = 0;
    if (slot !== 0) this.#slots.dropHold(slot);
  }

  /** Ends the holds of threads that have died. */
  #sweep(): void {
    if (now() < this.#sweptAt + SWEEP_MS) return;
    this.#sweptAt = now();
    const { words, pool, lock } = this.#slots;
    for (let link = this.#threads, record; (record = words[link]) !== 0;) {
      if (lock.hasDied(words[record + THREAD])) {
        for (const offset of pool.offsetsIn(record + CELLS)) this.#release(offset / 4);
        pool.freeAll(record + CELLS);
        words[link] = words[record + NEXT];
      } else link = record + NEXT;
    }
  }
}

/** A view that stays in the heap until `close`, or until this thread dies. */
export class HeldView implements Published {
  readonly slot: ViewSlot;
  /** Call it once. */
  readonly close: () => void;
  readonly #snapshot: Snapshot;

  constructor(slot: ViewSlot, close: () => void) {
    this.slot = slot;
    this.close = close;
    this.#snapshot = slot.snapshot;
  }

  get version(): number {
    return this.#snapshot.version;
  }

  get hasValue(): boolean {
    return this.slot.hasValue;
  }

  read(): { version: number; bytes: Uint8Array } {
    const value = this.#snapshot.read();
    // An exiting thread may be taken for dead while its last listeners run, and its slot may then be reused.
    return this.slot.open ? value : { version: value.version, bytes: NO_VALUE };
  }

  changeFrom(version: number): Promise<unknown> {
    return this.#snapshot.changeFrom(version);
  }

  wakeWatchers(): void {
    this.#snapshot.wakeWatchers();
  }
}
