// The actor's side of `update`, which reads a value with its version and commits only if the version is unchanged.
//
// A caller that loses the race takes the key's lease, which keeps other updates out. Plain writes ignore the lease, so
// they never wait for another thread. They cannot starve the holder either: if a write replaces the exact version that
// the holder read, the update counts as having happened just before that write, which overwrote its result.
import { randomStart } from "../../base/random.ts";
import type { Leases } from "./leases.ts";

/** The version of a key with no value. A key may return to it safely, as `change` would get the same input. */
export const ABSENT = 0;

/** A value and its version. */
export type Reading = readonly [version: number, value: unknown];

/** Issues the versions of one collection's values, and decides which updates succeed. */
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

  /** Records the version that the holder of `lease`, if any, has just read. */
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
