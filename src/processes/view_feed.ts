// The views that one connection has opened. The owner sends each one's latest value, never a history, so a caller that
// does not read costs nothing more.
import type { SharedHeap } from "../memory/shared_heap.ts";
import { Snapshot } from "../memory/snapshot.ts";
import { sleep } from "../platform/clock.ts";
import type { FrameSocket } from "./frame_socket.ts";
import { PUBLISHED } from "./frames.ts";

/** Keeps a caller's copies of views up to date. */
export class ViewFeed {
  readonly #heap: SharedHeap;
  readonly #socket: FrameSocket;
  /** By offset, each with the version that was last sent. */
  readonly #views = new Map<number, { snapshot: Snapshot; sent: number | undefined }>();

  constructor(heap: SharedHeap, socket: FrameSocket) {
    this.#heap = heap;
    this.#socket = socket;
  }

  add(offset: number): void {
    if (this.#views.has(offset)) return;
    const snapshot = new Snapshot(this.#heap, offset);
    this.#views.set(offset, { snapshot, sent: undefined });
    this.#watch(snapshot);
  }

  /** Comes before each batch of outcomes, so that a view is as fresh as its thread's answered calls (Fresh views). */
  sendChanges(): void {
    for (const view of this.#views.values()) {
      if (view.snapshot.version === view.sent) continue;
      const { version, bytes } = view.snapshot.read();
      const at = this.#socket.begin(PUBLISHED, view.snapshot.offset, 0, bytes.length);
      this.#socket.chunk.set(bytes, at);
      view.sent = version;
    }
  }

  close(): void {
    const views = [...this.#views.values()];
    this.#views.clear();
    for (const { snapshot } of views) snapshot.wakeWatchers();
  }

  async #watch(snapshot: Snapshot): Promise<void> {
    for (let seen = snapshot.version; this.#views.size > 0; await sleep(1)) {
      await snapshot.changeFrom(seen);
      seen = snapshot.version;
      this.#socket.flushSoon();
    }
  }
}
