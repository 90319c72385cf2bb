// A dead caller's rings are freed only when the host and the coordinator have both collected garbage. V8 does not count
// shared memory towards that, and those threads may allocate little else, so the rings would pile up. So would
// views that have been dropped.
import process from "node:process";

/** Roughly what a link keeps mapped. */
const LINK_BYTES = 2 ** 19;
/** More than the 64 MiB of new buffers at which V8 starts a collection. It is never touched, so it takes no memory. */
const DECOY_BYTES = 80 * 2 ** 20;

let garbage = 0;

/** Notes that this thread has let go of a link. */
export function dropLink(): void {
  noteGarbage(LINK_BYTES);
}

/** Notes shared memory that a collection on this thread may free. */
export function noteGarbage(bytes: number): void {
  garbage += bytes;
  try {
    // A collection takes time in proportion to the heap, so a large one waits for more.
    if (garbage < process.memoryUsage().heapUsed / 2) return;
    garbage = 0;
    new ArrayBuffer(DECOY_BYTES);
  } catch {
    // The process is out of file descriptors or address space. That must not end this thread, and a later call retries.
  }
}
