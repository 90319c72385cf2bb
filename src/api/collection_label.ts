// Recognises a collection that is passed in place of a ref. It goes by the label, as the core imports no collection.

/** If `value` is a collection, its string form: the call that makes it, such as `sharedQueue("jobs")`. */
export function collectionLabel(value: unknown): string | undefined {
  if (typeof value !== "object" || value === null || !Object.hasOwn(value, Symbol.toPrimitive)) return undefined;
  const label = String(value);
  return /^shared[A-Z]\w*\(/.test(label) ? label : undefined;
}
