// Distinguishes dense arrays from those with holes or named properties, for both encodings.

/** `Object.keys` makes a string of each index, so from this length on the check by `Object.values` is cheaper. */
const LONG = 64;

/** The own enumerable properties of an array. */
export interface ArrayParts {
  /** Undefined if the keys are exactly the indices below the length. */
  readonly keys: readonly string[] | undefined;
  /** Where to read the values: the array itself, or a copy if its getters have already run. */
  readonly source: readonly unknown[];
}

export function arrayToParts(array: readonly unknown[]): ArrayParts {
  const { length } = array;
  if (length >= LONG) return longArrayToParts(array, length);
  const keys = Object.keys(array);
  // Indices are listed before named properties, so the last key shows whether there are any of the latter.
  const regular = keys.length === length && (length === 0 || keys[length - 1] === `${length - 1}`);
  return { keys: regular ? undefined : keys, source: array };
}

function longArrayToParts(array: readonly unknown[], length: number): ArrayParts {
  const items = Object.values(array);
  if (items.length === length && endsWithLastItem(array, items) && hasNoHoles(array)) {
    return { keys: undefined, source: items };
  }
  const keys = Object.keys(array);
  // A getter added or removed a property, so the items no longer pair up with the keys.
  if (keys.length !== items.length) return { keys, source: array };
  const source = Object.create(null);
  keys.forEach((key, i) => source[key] = items[i]);
  return { keys, source };
}

/** Catches an array whose count of values matches its length only because named properties replace hidden indices. */
function endsWithLastItem(array: readonly unknown[], items: readonly unknown[]): boolean {
  const last = Object.getOwnPropertyDescriptor(array, items.length - 1);
  return last?.enumerable === true && Object.is(last.value, items.at(-1));
}

function hasNoHoles(array: readonly unknown[]): boolean {
  for (let i = 0; i < array.length; i++) if (!(i in array)) return false;
  return true;
}
