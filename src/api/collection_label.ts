// Recognising a collection that is given in place of a ref. The core does not import collections.

/** The call that makes the collection, such as `sharedQueue("jobs")`, if `value` is one. Each prints as that. */
export function collectionLabel(value: unknown): string | undefined {
  if (typeof value !== "object" || value === null || !Object.hasOwn(value, Symbol.toPrimitive)) return undefined;
  const label = String(value);
  return /^shared[A-Z]\w*\(/.test(label) ? label : undefined;
}
