// The actor's side of `update`, which reads a value with its version and commits only if that version still stands.
//
// A caller that loses the race takes the key's lease, and then no other update can get in before it. Plain writes
// still can, so that they never wait for another thread. They cannot starve the holder either: a write that replaces
// the very version it read would have replaced its result just the same, so its update counts as done at that moment.
import { randomStart } from "../../base/random.ts";
import type { Leases } from "./leases.ts";

/** The version of a key that has no value. Coming back to it is harmless, as `change` would be given the same. */
export const ABSENT = 0;

/** A value and its version. */
export type Reading = readonly [version: number, value: unknown];

/** Numbers the values of one collection, and decides which updates count. */
export class Versions {
  readonly #leases: Leases;
  /** Starts at random, so that a version read before a restart matches none after it. */
  #last = randomStart();

  constructor(leases: Leases) {
    this.#leases = leases;
  }

  next(): number {
    return ++this.#last;
  }

  /** Notes the version that the holder of `lease`, if there is one, now works from. */
  noteRead(lease: string | undefined, version: number): void {
    const holder = this.#leases.find(lease);
    if (!holder) return;
    holder.seen = version;
    holder.overwritten = false;
  }

  /** Notes that a plain write replaces or removes this version of the key. */
  noteOverwrite(key: string, version: number): void {
    const holder = this.#leases.holder("update", key);
    if (holder?.seen === version) holder.overwritten = true;
  }

  /** What to do with an update that was made from version `seen`. */
  judge(key: string, seen: number, current: number, lease: string | undefined): "store" | "overwritten" | "retry" {
    const holder = this.#leases.holder("update", key);
    if (holder && holder.request.id !== lease) return "retry";
    return seen === current ? "store" : holder?.overwritten ? "overwritten" : "retry";
  }
}
