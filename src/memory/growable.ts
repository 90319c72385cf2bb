// Shared buffers that every thread sees grow. Their maximum is address space only: a page costs memory once written.
import { addressSpaceLimit } from "../platform/address_space.ts";

/** Growing is a system call, so it goes in steps. */
const STEP = 2 ** 16;

/**
 * A buffer of one step. In a process that may reserve less than `ample` bytes, its maximum shrinks in proportion. It
 * must not take whatever there is, because the runtime aborts when it has no room for the next thread.
 */
export function growable(maxByteLength: number, ample = 2 ** 37): SharedArrayBuffer {
  return reserve(Math.ceil(maxByteLength * Math.min(addressSpaceLimit() / ample, 1) / STEP));
}

function reserve(steps: number): SharedArrayBuffer {
  try {
    return new SharedArrayBuffer(STEP, { maxByteLength: steps * STEP });
  } catch (error) {
    if (steps <= 1) throw error;
    return reserve(steps >> 1);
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
