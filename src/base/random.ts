// Numbers that must differ between threads, processes and restarts.

/** A random start for a counter, with at least 2 ** 52 safe integers above it. */
export function randomStart(): number {
  return Number(crypto.getRandomValues(new BigUint64Array(1))[0] >> 12n);
}
