// Helps decoders fill objects and arrays, so that a large index cannot make V8 allocate far more than they hold.

/** V8 makes room for every index up to one that is assigned, unless the gap is larger than this. */
const V8_MAX_GAP = 1024;
const MAX_INDEX = 2 ** 32 - 2;

/** Adds a property as assignment would, but runs no inherited setter, such as that of `__proto__`. */
export function addProperty(target: object, key: string, value: unknown): void {
  if (key in target) {
    Object.defineProperty(target, key, { value, enumerable: true, writable: true, configurable: true });
  } else (target as Record<string, unknown>)[key] = value;
}

/** Whether `key` is an index so large that V8 would allocate mostly empty slots, in an object of `count` properties. */
export function isFarIndex(key: string, count: number): boolean {
  return count < V8_MAX_GAP && key.length > 0 && key.charCodeAt(0) <= 57 && Number(key) > 8 * count + 32;
}

/** Makes V8 keep a record's indices in a hash table, until there are thousands. Call it before adding a far index. */
export function hashIndices(record: object): void {
  const far = 64 * V8_MAX_GAP;
  Reflect.set(record, far, 0);
  Reflect.deleteProperty(record, far);
}

/** An array of holes, whose items V8 keeps in a hash table whatever its length. */
export function sparseArray(length: number): unknown[] {
  const array: unknown[] = [];
  array[MAX_INDEX] = 0;
  delete array[MAX_INDEX];
  array.length = length;
  return array;
}
