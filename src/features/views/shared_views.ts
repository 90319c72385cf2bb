// The views of a process's actors, by name and key.
import { actorId } from "../../interface/hosting.ts";
import type { SharedHeap } from "../../interface/threads.ts";
import { type HeldView, ViewHolds } from "./view_holds.ts";
import { type ViewSlot, ViewSlots } from "./view_slots.ts";

/**
 * Starts a new term, in which this process's actors have no views yet. Call it when the process becomes its group's
 * owner. Views from an earlier term are stale, because other owners have run the actors meanwhile.
 */
export function beginViewTerm(heap: SharedHeap): void {
  Atomics.add(termOf(heap), 0, 1);
}

const byHeap = new WeakMap<SharedHeap, SharedViews>();

/** This thread's access to the views in the heap. */
export function viewsIn(heap: SharedHeap): SharedViews {
  let views = byHeap.get(heap);
  if (!views) byHeap.set(heap, views = new SharedViews(heap));
  return views;
}

/** One thread's access to the views in a heap. */
export class SharedViews {
  readonly slots: ViewSlots;
  readonly #term: Int32Array;
  #holds: ViewHolds | undefined;

  constructor(heap: SharedHeap) {
    this.slots = new ViewSlots(heap);
    this.#term = termOf(heap);
  }

  /** Identifies this heap and the current term. */
  get place(): string {
    return `${this.slots.heap.id} ${Atomics.load(this.#term, 0)}`;
  }

  /** For the actor's thread: the slot of the actor's view, if any thread holds it. */
  find(name: string, key: string): ViewSlot | undefined {
    return this.slots.find(this.#label(name, key));
  }

  /** @throws {RangeError} If the heap is full. */
  hold(name: string, key: string): HeldView {
    return (this.#holds ??= new ViewHolds(this.slots)).hold(this.#label(name, key));
  }

  #label(name: string, key: string): string {
    return `${Atomics.load(this.#term, 0)} ${actorId(name, key)}`;
  }
}

function termOf(heap: SharedHeap): Int32Array {
  return heap.words("view term", 1);
}
