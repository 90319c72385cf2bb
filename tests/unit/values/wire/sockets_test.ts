// What it takes to read messages from another process, which may run another runtime, or be damaged.
import { assertEquals, assertLess, assertThrows } from "@std/assert";
import { createHash } from "node:crypto";
import { getHeapStatistics } from "node:v8";
import * as format from "../../../../src/values/wire/format.ts";
import { decode, encode } from "../../../../src/values/wire/mod.ts";
import { assertSameGraph, extension } from "./support.ts";

Deno.test("every runtime writes the same bytes, and reads them back", () => {
  const everyByte = String.fromCharCode(...Array(256).keys());
  // Each way of copying text has a range of lengths. V8 stores a slice of wide text in two bytes, whatever it holds.
  const texts = [1, 40, 70_000].flatMap((length) =>
    ["a", "\x80", everyByte, "\ufeff€", "\ud800a", "\0"].flatMap((unit) => {
      const text = unit.repeat(length / unit.length + 1);
      return [text, `€${text}`.slice(1), `${"a".repeat(length)}${text}`];
    })
  );
  const value = [
    texts,
    { a: -0, 7: 2n ** 70n },
    new Map([[/é/giu, new Date(5)]]),
    new Float64Array([NaN, 0.1]).slice(1),
  ];
  const bytes = encode(value, extension);
  assertEquals(createHash("sha256").update(bytes).digest("hex").slice(0, 16), "a0d09f58c12fa0ef");
  assertSameGraph(decode(bytes, extension), value);
});

Deno.test("a few bytes cannot make the reader allocate room for a thousand items", () => {
  const makers = [
    () => Array(1000),
    () => Object.assign([], { 0: 1, 1000: 1 }),
    () => ({ 1000: 1 }),
    () => ({ 1000: 1, ["long".repeat(600)]: 1 }),
  ];
  for (const make of makers) {
    const value = Array.from({ length: 1000 }, make), bytes = encode(value, extension);
    const before = getHeapStatistics().used_heap_size, copy = decode(bytes, extension);
    // Room for the items takes 8,000 bytes each. Reading leaves up to about 1,000 of garbage.
    assertLess(getHeapStatistics().used_heap_size - before, 2 * bytes.length + 3000 * value.length);
    assertSameGraph(copy[0], value[0]);
  }
});

Deno.test("resizable buffers cannot reserve all of the address space", () => {
  const one = encode([new ArrayBuffer(0, { maxByteLength: 2 ** 30 })], extension).subarray(2);
  // From here on each one is already aligned.
  const next = [...one.subarray(0, 7), 0];
  const many = [format.ARRAY, 0xff, 0x0f, ...one.subarray(0, -1), ...Array(2046).fill(next).flat()];
  assertThrows(() => decode(new Uint8Array(many), extension), Error, "1 TiB");
});
