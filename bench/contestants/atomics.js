// The bare operations that a view and a counter are built on.

export const operations = {
  view() {
    const word = new Int32Array(new SharedArrayBuffer(4));
    return () => Atomics.load(word, 0);
  },
  counter() {
    const word = new BigInt64Array(new SharedArrayBuffer(8));
    return () => Number(Atomics.add(word, 0, 1n)) + 1;
  },
};
