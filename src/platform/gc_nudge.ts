// Prompts V8 to collect garbage. A dead caller's rings are freed only after the host and the coordinator have both
// collected, but V8 does not count shared memory when it decides to, and those threads may allocate little else.
// Without a prompt, such rings would pile up, and so would dropped views.
import process from "node:process";

/** Roughly what a link keeps mapped. */
const LINK_BYTES = 2 ** 19;
/** V8 starts a collection after 64 MiB of new buffers. The decoy is never written, so it takes no memory. */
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
    // A collection takes time in proportion to the heap, so a larger heap waits for more garbage.
    if (garbage < process.memoryUsage().heapUsed / 2) return;
    garbage = 0;
    new ArrayBuffer(DECOY_BYTES);
  } catch {
    // The process is out of file descriptors or address space. That must not end this thread, and a later call retries.
  }
}
