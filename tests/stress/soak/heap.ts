import { getHeapStatistics } from "node:v8";

/** The bytes of this thread's heap after a full collection. Needs --expose-gc. */
export function liveHeap(): number {
  const { gc } = globalThis as unknown as { gc(): void };
  // The second collection waits for the first to finish freeing buffers.
  gc();
  gc();
  return getHeapStatistics().used_heap_size;
}
