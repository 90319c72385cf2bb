// Where the shared heap keeps views. Each view has a slot, with its label and its Snapshot. A reader holds the slot
// for as long as it may read. When the last hold ends, the slot and its blocks are used again for other views.
//
// Slots form a tree, in which a label's hash picks the path, and a view takes the first vacant slot on its path. A slot
// never leaves the tree, so the actor's thread can search it and publish without a lock. Every other change is made
// under the HeapLock, and is ordered so that a thread that dies half-way leaks at most one view's memory.
import { hashText, putText, type SharedHeap } from "../../interface/threads.ts";
import { BlockPool } from "./block_pool.ts";
import { ChangeMarks, MARKS } from "./change_marks.ts";
import { HeapLock } from "./heap_lock.ts";
import { Snapshot, SNAPSHOT_BYTES } from "./snapshot.ts";

/** A slot's words. The first four point to its children, and are written once. */
const CHILD_BITS = 2, CHILD_MASK = 3;
/** The flags OPEN and PINNED, plus NEXT_USE for each view that has used the slot, so that reuse can be detected. */
const STATE = 4;
/** Fixed while the slot is open. */
const HASH = 5, LABEL = 6, LABEL_LENGTH = 7;
/** Written under the lock: how many holds there are, and the chain of the slot's blocks. */
const HOLDS = 8, BLOCKS = 9;
/** Flags. WANTED: the actor must publish. MARKING: each change must set the slot's mark. */
const WANTED = 10, MARKING = 11;
/** The slot's number in the ChangeMarks. It never changes. */
const MARK = 12;
const SNAPSHOT = 13, SLOT_WORDS = SNAPSHOT + SNAPSHOT_BYTES / 4;

/** The slot has a hold. */
const OPEN = 1;
/** The writer is using the slot's blocks. If the last hold ends meanwhile, the writer frees them. */
const PINNED = 2;
const NEXT_USE = 4;

/** The words that all slots share: the tree's root, the number of slots, and the count behind `resumed`. */
const ROOT = 0, SLOT_COUNT = 1, RESUMED = 2;

/** The slots of one heap, as one thread uses them. A slot is named by the index of its first word. */
export class ViewSlots {
  readonly heap: SharedHeap;
  readonly words: Int32Array;
  readonly pool: BlockPool;
  readonly #units: Uint16Array;
  readonly #shared: Int32Array;
  #lock: HeapLock | undefined;
  #marks: ChangeMarks | undefined;

  constructor(heap: SharedHeap) {
    this.heap = heap;
    this.words = new Int32Array(heap.buffer);
    this.pool = new BlockPool(heap);
    this.#units = new Uint16Array(heap.buffer);
    this.#shared = heap.words("view slots", RESUMED + 1);
  }

  get lock(): HeapLock {
    return this.#lock ??= new HeapLock(this.heap);
  }

  get marks(): ChangeMarks {
    return this.#marks ??= new ChangeMarks(this.heap);
  }

  /**
   * A count that changes whenever a view is resumed, which makes it wanted without a message to its actor. A plain read
   * is enough: the count must be current only for messages sent after the change, and receiving one synchronises
   * memory.
   */
  get resumed(): number {
    return this.#shared[RESUMED];
  }

  noteResumed(): void {
    Atomics.add(this.#shared, RESUMED, 1);
  }

  /** The view, if any thread holds it. */
  find(label: string): ViewSlot | undefined {
    const { words } = this, hash = hashText(label);
    let slot = Atomics.load(this.#shared, ROOT);
    for (let path = hash; slot !== 0; slot = Atomics.load(words, slot + (path & CHILD_MASK)), path >>= CHILD_BITS) {
      const state = Atomics.load(words, slot + STATE) & ~PINNED;
      if (!(state & OPEN) || words[slot + HASH] !== hash || !this.#hasLabel(slot, label)) continue;
      // The slot may have been reused while its label was read, so check again. Adding 0 waits for the reads above.
      if ((Atomics.add(words, slot + STATE, 0) & ~PINNED) === state) return new ViewSlot(this, slot, state);
    }
    return undefined;
  }

  /**
   * Under the lock: adds a hold on the view, and gives the view a slot if it has none.
   * @throws {RangeError} If the heap is full.
   */
  addHold(label: string): ViewSlot {
    const view = this.find(label) ?? this.#open(label);
    this.words[view.slot + HOLDS]++;
    return view;
  }

  /** Under the lock: removes a hold. Removing the last one closes the slot. */
  dropHold(slot: number): void {
    if (--this.words[slot + HOLDS] > 0) return;
    if (!(Atomics.and(this.words, slot + STATE, ~OPEN) & PINNED)) this.pool.freeAll(slot + BLOCKS);
  }

  #open(label: string): ViewSlot {
    const { words } = this, hash = hashText(label), slot = this.#vacantSlot(hash);
    // A thread that died while opening or closing this slot may have left blocks in it.
    this.pool.freeAll(slot + BLOCKS);
    words.fill(0, slot + SNAPSHOT, slot + SLOT_WORDS);
    words[slot + HOLDS] = words[slot + WANTED] = words[slot + MARKING] = 0;
    words[slot + HASH] = hash;
    words[slot + LABEL_LENGTH] = label.length;
    putText(this.heap.buffer, words[slot + LABEL] = this.pool.take(label.length * 2, slot + BLOCKS), label);
    const state = (words[slot + STATE] + NEXT_USE) | OPEN;
    Atomics.store(words, slot + STATE, state);
    return new ViewSlot(this, slot, state);
  }

  #vacantSlot(hash: number): number {
    const { words } = this;
    let link = this.#shared.byteOffset / 4 + ROOT;
    for (let path = hash; words[link] !== 0; link = words[link] + (path & CHILD_MASK), path >>= CHILD_BITS) {
      if (!(Atomics.load(words, words[link] + STATE) & (OPEN | PINNED))) return words[link];
    }
    const slot = this.heap.allocate(SLOT_WORDS * 4) / 4;
    words[slot + MARK] = this.#shared[SLOT_COUNT]++ & (MARKS - 1);
    Atomics.store(words, link, slot);
    return slot;
  }

  #hasLabel(slot: number, label: string): boolean {
    if (this.words[slot + LABEL_LENGTH] !== label.length) return false;
    const start = this.words[slot + LABEL] / 2;
    for (let i = 0; i < label.length; i++) if (this.#units[start + i] !== label.charCodeAt(i)) return false;
    return true;
  }
}

/** One view in its slot. Its writer has no hold, so the view may close at any moment, and writing then does nothing. */
export class ViewSlot {
  readonly slot: number;
  readonly snapshot: Snapshot;
  readonly #slots: ViewSlots;
  /** This slot's words. A fixed-length array is much faster than one that tracks the buffer's length. */
  readonly #words: Int32Array;
  /** The slot's STATE while this view is open and not pinned. */
  readonly #state: number;

  constructor(slots: ViewSlots, slot: number, state: number) {
    this.slot = slot;
    this.snapshot = new Snapshot(slots.heap, (slot + SNAPSHOT) * 4);
    this.#slots = slots;
    this.#words = new Int32Array(slots.heap.buffer, slot * 4, SNAPSHOT);
    this.#state = state;
  }

  /** Whether any thread still holds the view. Once false, it stays false. True is certain only under the lock. */
  get open(): boolean {
    return (this.#words[STATE] & ~PINNED) === this.#state;
  }

  get hasValue(): boolean {
    return this.snapshot.hasValue;
  }

  /** Whether the actor must publish. False until the first call that opens the view has reached the actor. */
  get wanted(): boolean {
    return Atomics.load(this.#words, WANTED) === 1;
  }

  want(): void {
    this.#whileOpen(() => Atomics.store(this.#words, WANTED, 1));
  }

  /** Holder: like `want`, for an actor that may already be running and will get no VIEW message. */
  resume(): void {
    this.want();
    this.#slots.noteResumed();
  }

  /** Holder: makes every later change set a mark in the ChangeMarks, and returns that mark's number. */
  startMarking(): number {
    Atomics.store(this.#words, MARKING, 1);
    return this.#words[MARK];
  }

  /**
   * Writer: see `Snapshot.reserve`.
   * @throws {RangeError} If the heap is full.
   */
  reserve(length: number): void {
    if (this.snapshot.hasRoomFor(length)) return;
    const { pool } = this.#slots;
    this.#whileOpen(() => this.snapshot.reserve(length, (bytes) => pool.take(bytes, this.slot + BLOCKS)));
  }

  /** Writer: see `Snapshot.publish`. */
  publish(bytes: Uint8Array): void {
    const slots = this.#slots, words = this.#words, pinned = this.#state | PINNED;
    // The slot is already pinned if an earlier writer died here.
    if ((Atomics.compareExchange(words, STATE, this.#state, pinned) | PINNED) !== pinned) return;
    this.snapshot.publish(bytes);
    if (Atomics.load(words, MARKING) === 1) slots.marks.mark(words[MARK]);
    if (Atomics.compareExchange(words, STATE, pinned, this.#state) === pinned) return;
    slots.lock.run(() => {
      slots.pool.freeAll(this.slot + BLOCKS);
      Atomics.and(words, STATE, ~PINNED);
    });
  }

  #whileOpen(work: () => void): void {
    this.#slots.lock.run(() => this.open && work());
  }
}
