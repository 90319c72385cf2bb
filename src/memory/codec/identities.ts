/** Up to this many objects, searching a list is cheaper than hashing them. */
const LISTED = 24;

/** Numbers objects in the order met, so that shared references and cycles survive. */
export class Identities {
  readonly #first: (object | undefined)[] = new Array(LISTED).fill(undefined);
  #rest: Map<object, number> | undefined;
  #count = 0;

  get count(): number {
    return this.#count;
  }

  /** Returns the object's number if it was met before. Otherwise gives it one and returns -1. */
  meet(value: object): number {
    const first = this.#first;
    const count = this.#count;
    if (count < LISTED) {
      for (let i = 0; i < count; i++) if (first[i] === value) return i;
      first[count] = value;
    } else {
      const all = this.#rest ??= new Map(first.map((object, i) => [object!, i]));
      const number = all.get(value);
      if (number !== undefined) return number;
      all.set(value, count);
    }
    this.#count = count + 1;
    return -1;
  }

  /** Forgets all but the first `count` objects. */
  rewind(count: number): void {
    for (let i = Math.min(this.#count, LISTED) - 1; i >= count; i--) this.#first[i] = undefined;
    if (count <= LISTED) this.#rest = undefined;
    else for (const [object, number] of this.#rest!) if (number >= count) this.#rest!.delete(object);
    this.#count = count;
  }
}
