import { assertEquals, assertNotEquals, assertThrows } from "@std/assert";
import { Commons } from "../../../src/memory/shared_heap.ts";
import { inThread } from "../../support/mod.ts";

Deno.test("threads that race to make the same records, growing the buffer, all get the same ones", async () => {
  const commons = Commons.create();
  const module = new URL("./fixtures/threads.ts", import.meta.url);
  const records = 30_000;
  await Promise.all([1, 2, 3].map(() => inThread(module, "countInRecords", commons.buffer, 3, records)));
  const counts = Array.from({ length: records }, (_, i) => commons.words(`record ${i}`, 1)[0]);
  assertEquals(new Set(counts), new Set([3]));
});

Deno.test("a record whose maker died before finishing it is not found, and can be made again", () => {
  const commons = Commons.create();
  function die(offset: number): never {
    new Int32Array(commons.buffer, offset, 1)[0] = 9;
    throw new Error("killed");
  }
  assertThrows(() => commons.intern("key", 4, die), Error, "killed");
  assertEquals([commons.find("key"), commons.words("key", 1)[0]], [undefined, 0]);
});

Deno.test("a maker that is overtaken gets the record of the one that finished first", () => {
  const commons = Commons.create();
  const rival = new Commons(commons.buffer);
  const late = commons.settle("key", "late", () => rival.settle("key", "first", () => 1).ordinal + 1);
  assertEquals(late, { text: "first", ordinal: 1, fresh: false });
});

Deno.test("an allocation that does not fit is refused, and smaller ones still succeed", () => {
  const commons = Commons.create();
  const first = commons.allocate(1);
  assertThrows(() => commons.allocate(commons.buffer.maxByteLength), RangeError, "MiB");
  assertEquals(commons.allocate(1), first + 8);
});

Deno.test("the last eight of its 2 GiB can be had and written, and no more", () => {
  const commons = Commons.create();
  commons.allocate(2 ** 31 - commons.allocate(0) - 8);
  const last = new BigInt64Array(commons.buffer, commons.allocate(8), 1);
  Atomics.store(last, 0, 7n);
  assertThrows(() => commons.allocate(1), RangeError, "2048 MiB");
  assertEquals([last.byteOffset, last[0]], [2 ** 31 - 8, 7n]);
});

Deno.test("a heap has the same id from every side, and another heap has another", () => {
  const commons = Commons.create();
  assertEquals(new Commons(commons.buffer).id, commons.id);
  assertNotEquals(Commons.create().id, commons.id);
});
