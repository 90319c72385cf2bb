// Freezing a view's value.

/** Freezes `root` deeply. The elements of a typed array cannot be frozen, nor can the entries of a Map or Set. */
export function freezeAll(root: unknown): void {
  const pending = [root];
  while (pending.length > 0) {
    const value = pending.pop();
    if (typeof value !== "object" || value === null || ArrayBuffer.isView(value) || Object.isFrozen(value)) continue;
    // A frozen RegExp that is global or sticky throws when it is used.
    if (value instanceof RegExp && (value.global || value.sticky)) continue;
    Object.freeze(value);
    if (value instanceof Map || value instanceof Set) value.forEach((item, key) => pending.push(key, item));
    if (value instanceof Error) pending.push(value.cause);
    for (const item of Object.values(value)) pending.push(item);
  }
}
