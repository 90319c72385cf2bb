import { assertEquals, assertLess, assertThrows } from "@std/assert";
import { SharedHeap } from "../../../src/memory/shared_heap.ts";
import { Snapshot, SNAPSHOT_BYTES } from "../../../src/features/views/snapshot.ts";

/** Returns a function that opens one more end of a new snapshot, as another thread would. */
function newSnapshot(heap = SharedHeap.create()): () => Snapshot {
  const offset = heap.allocate(SNAPSHOT_BYTES);
  return () => new Snapshot(new SharedHeap(heap.buffer), offset);
}

function publish(writer: Snapshot, bytes: Uint8Array): void {
  writer.reserve(bytes.length);
  writer.publish(bytes);
}

function filled(length: number, byte: number): Uint8Array {
  return new Uint8Array(length).fill(byte);
}

/** Bytes whose copying ends for good at `index`, which is all that shared memory sees of a writer's death. */
function fatalAt(index: number, length: number): Uint8Array {
  return Object.defineProperty(new Array(length).fill(0xee), index, {
    get() {
      throw new Error("killed");
    },
  }) as unknown as Uint8Array;
}

Deno.test("a writer killed in mid-write leaves the last value readable, and its successor carries on", () => {
  const open = newSnapshot();
  const reader = open();
  publish(open(), filled(16, 1));
  for (const [round, length] of [8, 24, 40, 5000, 12].entries()) {
    const before = reader.read();
    for (const index of [0, 1, length - 1]) {
      assertThrows(() => publish(open(), fatalAt(index, length)), Error, "killed");
      assertEquals(reader.read(), before);
    }
    publish(open(), filled(16, round + 2));
    assertEquals(reader.read(), { version: before.version + 1, bytes: filled(16, round + 2) });
  }
});

Deno.test("a value that has been read is a copy, which later values leave alone", () => {
  const snapshot = newSnapshot()();
  publish(snapshot, filled(8, 1));
  const { bytes } = snapshot.read();
  for (const byte of [2, 3]) publish(snapshot, filled(8, byte));
  assertEquals(bytes, filled(8, 1));
});

Deno.test("a value that keeps growing uses room in proportion to its last size", () => {
  const heap = SharedHeap.create();
  const snapshot = newSnapshot(heap)();
  const start = heap.allocate(8);
  for (let length = 10; length <= 10_000; length += 10) publish(snapshot, filled(length, 1));
  assertLess(heap.allocate(8) - start, 10 * 10_000);
});

Deno.test("a wait for a change ends whether the change came before it or after", async () => {
  const open = newSnapshot();
  const [writer, reader] = [open(), open()];
  const { version } = reader;
  // A wait on shared memory does not keep the test alive.
  const alive = setTimeout(() => {}, 20_000);
  const early = [reader.changeFrom(version), open().changeFrom(version)];
  publish(writer, filled(8, 1));
  await Promise.all([...early, reader.changeFrom(version)]);
  clearTimeout(alive);
  assertEquals(reader.version, version + 1);
});
