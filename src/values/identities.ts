// Tracks which objects a walk has already visited.

/** Up to this many objects, searching a list is cheaper than hashing them. */
const LISTED = 24;
/** V8 maps fresh pages for a set larger than this, which costs more than searching a few small sets. */
const SMALL_SET = 4096;
const SMALL_SETS = 4;

/** Numbers objects in the order met, so that shared references and cycles survive. */
export class Identities {
  readonly #first: (object | undefined)[] = new Array(LISTED).fill(undefined);
  /** Replace `#first` when it is full. A set can test and insert with one `add`, where a map needs two look-ups. */
  #sets: Set<object>[] | undefined;
  /** Replaces the sets once an object is met again, because only then is its number needed. */
  #numbers: Map<object, number> | undefined;
  #count = 0;

  get count(): number {
    return this.#count;
  }

  /** Returns the object's number if it was met before. Otherwise gives it one and returns -1. */
  meet(value: object): number {
    const count = this.#count;
    if (count < LISTED) {
      const first = this.#first;
      for (let i = 0; i < count; i++) if (first[i] === value) return i;
      first[count] = value;
    } else if (this.#numbers !== undefined || !this.#add(value)) {
      const numbers = this.#map();
      const number = numbers.get(value);
      if (number !== undefined) return number;
      numbers.set(value, count);
    }
    this.#count = count + 1;
    return -1;
  }

  /** Forgets all but the first `count` objects. */
  rewind(count: number): void {
    if (count === this.#count) return;
    for (let i = Math.min(this.#count, LISTED) - 1; i >= count; i--) this.#first[i] = undefined;
    if (count <= LISTED) this.#sets = this.#numbers = undefined;
    else {
      const numbers = this.#map();
      for (const [object, number] of numbers) if (number >= count) numbers.delete(object);
    }
    this.#count = count;
  }

  /** Returns whether the object is new. */
  #add(value: object): boolean {
    const sets = this.#sets ??= [new Set(this.#first as object[])];
    const last = sets.length - 1;
    for (let i = 0; i < last; i++) if (sets[i]!.has(value)) return false;
    const { size } = sets[last]!;
    if (sets[last]!.add(value).size === size) return false;
    if (size + 1 === SMALL_SET && last < SMALL_SETS) sets.push(new Set());
    return true;
  }

  #map(): Map<object, number> {
    if (this.#numbers !== undefined) return this.#numbers;
    const numbers = this.#numbers = new Map();
    for (const set of this.#sets!) for (const object of set) numbers.set(object, numbers.size);
    this.#sets = undefined;
    return numbers;
  }
}
