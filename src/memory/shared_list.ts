// A short list of plain data in the shared heap. Any thread may use it, and die at any point.
import { waitAsync } from "../platform/wait_async.ts";
import type { SharedHeap } from "./shared_heap.ts";

export class SharedList<T> {
  readonly #heap: SharedHeap;
  readonly #name: string;
  /** One word, advanced by whoever adds an item. */
  readonly #version: Int32Array;

  constructor(heap: SharedHeap, name: string) {
    this.#heap = heap;
    this.#name = name;
    this.#version = heap.words(name, 1);
  }

  get version(): number {
    return Atomics.load(this.#version, 0);
  }

  /** Resolves once an item has been added since `version` was read. It keeps no thread alive. */
  async changed(version: number): Promise<void> {
    while (this.version === version) await waitAsync(this.#version, 0, version);
  }

  /** Adds the item, unless one with the same JSON is there. */
  add(item: T): void {
    const json = JSON.stringify(item);
    let place = 0;
    while (this.#offer(place, json) !== json) place++;
    if (Atomics.exchange(this.#flag(place), 0, 1) === 1) return;
    Atomics.add(this.#version, 0, 1);
    Atomics.notify(this.#version, 0);
  }

  items(): T[] {
    const places = this.#places().filter((place) => Atomics.load(this.#flag(place), 0));
    return places.map((place) => JSON.parse(this.#offer(place, "")));
  }

  clear(): void {
    for (const place of this.#places()) Atomics.store(this.#flag(place), 0, 0);
  }

  #places(): number[] {
    const places: number[] = [];
    while (this.#heap.find(`${this.#name}:${places.length}`) !== undefined) places.push(places.length);
    return places;
  }

  /** Stores `json` at `place` if that is free, and returns whatever is stored there. */
  #offer(place: number, json: string): string {
    return this.#heap.putIfAbsent(`${this.#name}:${place}`, json, () => place).text;
  }

  /** One word, which is 1 while the item at `place` is in the list. The heap frees nothing, so `clear` resets these. */
  #flag(place: number): Int32Array {
    return this.#heap.words(`${this.#name} has:${place}`, 1);
  }
}
