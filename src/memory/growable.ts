// Shared buffers that every thread sees grow. Their maximum is address space only: a page costs memory once written.

/** Growing is a system call, so it goes in steps. */
const STEP = 2 ** 16;

/** A buffer of one step. It gets a lower maximum where address space is short, as under `ulimit -v`. */
export function growable(maxByteLength: number): SharedArrayBuffer {
  try {
    return new SharedArrayBuffer(STEP, { maxByteLength });
  } catch (error) {
    if (maxByteLength <= STEP) throw error;
    return growable(maxByteLength / 2);
  }
}

/** Makes the buffer at least `size` bytes long. False if that is past its maximum. */
export function growTo(buffer: SharedArrayBuffer, size: number): boolean {
  if (size > buffer.maxByteLength) return false;
  try {
    if (buffer.byteLength < size) buffer.grow(Math.ceil(size / STEP) * STEP);
  } catch (error) {
    // Another thread may have grown it further in between, which makes this a forbidden shrink.
    if (buffer.byteLength < size) throw error;
  }
  return true;
}
