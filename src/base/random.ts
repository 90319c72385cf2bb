// Numbers that must differ between threads, processes and restarts.

/** A random place to count up from, with 2 ** 52 safe integers or more ahead of it. */
export function randomStart(): number {
  return Number(crypto.getRandomValues(new BigUint64Array(1))[0] >> 12n);
}
