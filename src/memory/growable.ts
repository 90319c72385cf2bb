// Growable shared buffers. The maximum length only reserves address space: a page costs memory once it is written.
import { addressSpaceLimit } from "../platform/address_space.ts";

/** Growing is a system call, so it goes in steps. */
const STEP = 2 ** 16;

/**
 * A buffer that starts at STEP bytes. If the process's address space is limited to less than `ample` bytes, the maximum
 * shrinks in proportion. Some must be left over, because the runtime aborts if it has no room for a new thread.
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
    // Another thread may have grown the buffer further since the check. `grow` then throws, because it cannot shrink.
    if (buffer.byteLength < size) throw error;
  }
  return true;
}
