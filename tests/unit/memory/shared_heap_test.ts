import { assert, assertEquals, assertNotEquals, assertThrows } from "@std/assert";
import { SharedHeap } from "../../../src/memory/shared_heap.ts";
import { inThread } from "../../support/mod.ts";

Deno.test("threads that race to make the same records, growing the buffer, all get the same ones", async () => {
  const heap = SharedHeap.create();
  const module = new URL("./fixtures/threads.ts", import.meta.url);
  const records = 30_000;
  await Promise.all([1, 2, 3].map(() => inThread(module, "countInRecords", heap.buffer, 3, records)));
  const counts = Array.from({ length: records }, (_, i) => heap.words(`record ${i}`, 1)[0]);
  assertEquals(new Set(counts), new Set([3]));
});

Deno.test("a record whose maker died before finishing it is not found, and can be made again", () => {
  const heap = SharedHeap.create();
  function die(offset: number): never {
    new Int32Array(heap.buffer, offset, 1)[0] = 9;
    throw new Error("killed");
  }
  assertThrows(() => heap.intern("key", 4, die), Error, "killed");
  assertEquals([heap.find("key"), heap.words("key", 1)[0]], [undefined, 0]);
});

Deno.test("a maker that is overtaken gets the record of the one that finished first", () => {
  const heap = SharedHeap.create();
  const rival = new SharedHeap(heap.buffer);
  const late = heap.putIfAbsent("key", "late", () => rival.putIfAbsent("key", "first", () => 1).ordinal + 1);
  assertEquals(late, { text: "first", ordinal: 1, fresh: false });
});

Deno.test("an allocation that does not fit is refused, and smaller ones still succeed", () => {
  const heap = SharedHeap.create();
  const first = heap.allocate(1);
  assertThrows(() => heap.allocate(heap.buffer.maxByteLength), RangeError, "MiB");
  assertEquals(heap.allocate(1), first + 8);
});

Deno.test("the last eight of its 2 GiB can be had and written, and no more", () => {
  const heap = SharedHeap.create();
  heap.allocate(2 ** 31 - heap.allocate(0) - 8);
  const last = new BigInt64Array(heap.buffer, heap.allocate(8), 1);
  Atomics.store(last, 0, 7n);
  assertThrows(() => heap.allocate(1), RangeError, "2048 MiB");
  assertEquals([last.byteOffset, last[0]], [2 ** 31 - 8, 7n]);
});

Deno.test("a heap has the same id from every side, and another heap has another", () => {
  const heap = SharedHeap.create();
  assertEquals(new SharedHeap(heap.buffer).id, heap.id);
  assertNotEquals(SharedHeap.create().id, heap.id);
});

Deno.test("finding a record looks at few more entries in a heap with ten times as many", () => {
  function looksPerSearch(records: number): number {
    const heap = SharedHeap.create(), { load } = Atomics;
    for (let i = 0; i < records; i++) heap.intern(`counter:${i}`, 8);
    let looks = 0;
    Atomics.load = (words, index) => (looks++, load(words, index));
    try {
      for (let i = 0; i < 1000; i++) assertEquals(heap.find(`absent:${i}`), undefined);
    } finally {
      Atomics.load = load;
    }
    return looks / 1000;
  }
  const few = looksPerSearch(30_000), many = looksPerSearch(300_000);
  assert(many > few && many < few + 3, `${few} and then ${many}`);
});
