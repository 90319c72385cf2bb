// The definitions whose stored timers are watched. It is in the shared heap, so that it outlives any thread's crash.
import type { Address } from "../actor/address.ts";
import type { SharedHeap } from "../memory/shared_heap.ts";

/** Any thread may use it, and die at any point. */
export class WatchList {
  readonly #heap: SharedHeap;
  /** One word, advanced by whoever adds a definition. */
  readonly #version: Int32Array;

  constructor(heap: SharedHeap) {
    this.#heap = heap;
    this.#version = heap.words("watch list", 1);
  }

  get version(): number {
    return Atomics.load(this.#version, 0);
  }

  /** Resolves once a definition has been added since `version` was read. It keeps no thread alive. */
  async changed(version: number): Promise<void> {
    await Atomics.waitAsync(this.#version, 0, version).value;
  }

  /** The first address of a name stands for it. */
  add(address: Address): void {
    let place = 0;
    while (this.#offer(place, JSON.stringify(address)).name !== address.name) place++;
    if (Atomics.exchange(this.#flag(place), 0, 1) === 1) return;
    Atomics.add(this.#version, 0, 1);
    Atomics.notify(this.#version, 0);
  }

  addresses(): Address[] {
    return this.#places().filter((place) => Atomics.load(this.#flag(place), 0)).map((place) => this.#offer(place, ""));
  }

  clear(): void {
    for (const place of this.#places()) Atomics.store(this.#flag(place), 0, 0);
  }

  #places(): number[] {
    const places: number[] = [];
    while (this.#heap.find(`watch:${places.length}`) !== undefined) places.push(places.length);
    return places;
  }

  /** The address at `place`, which is the one in `json` if the place was free. */
  #offer(place: number, json: string): Address {
    return JSON.parse(this.#heap.settle(`watch:${place}`, json, () => place).text);
  }

  /** One word, which is 1 while the definition at `place` is watched. */
  #flag(place: number): Int32Array {
    return this.#heap.words(`watched:${place}`, 1);
  }
}
