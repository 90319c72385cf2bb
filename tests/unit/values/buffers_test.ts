// A Buffer travels without the pool that it was cut from, in both encodings.
import { assertEquals, assertNotStrictEquals, assertStrictEquals } from "@std/assert";
import { Buffer } from "node:buffer";
import { decodeStored, encodeStored, encodeStoredThrown } from "../../../src/stored_values/mod.ts";
import { decode, encode } from "../../../src/values/wire/mod.ts";
import { assertSameGraph, extension, written } from "./wire/support.ts";

const encodings = [
  [encode, decode],
  [(value) => written((writer) => writer.thrown(value)), decode],
  [encodeStored, decodeStored],
  [encodeStoredThrown, decodeStored],
];

/** "hi", between secrets. */
function pooled() {
  return Buffer.from("secret hi secret").subarray(7, 9);
}

Deno.test("a Buffer arrives as a Uint8Array of its own bytes, wherever it is", () => {
  const places = [
    [(buffer) => buffer, (copy) => copy],
    [(buffer) => ({ list: [new Map([["k", buffer]])] }), (copy) => copy.list[0].get("k")],
    [(buffer) => new Set([buffer]), (copy) => [...copy][0]],
    [(cause) => new Error("e", { cause }), (copy) => copy.cause],
    [(stdout) => Object.assign(new Error("e"), { stdout }), (copy) => copy.stdout],
  ];
  for (const [write, read] of encodings) {
    for (const [wrap, unwrap] of places) {
      const bytes = write(wrap(pooled()), extension);
      assertEquals(Buffer.from(bytes).includes("secret"), false);
      assertSameGraph(unwrap(read(bytes, extension)), new Uint8Array([104, 105]));
    }
  }
});

Deno.test("an empty Buffer, and one on a resizable ArrayBuffer, bring nothing else either", () => {
  const resizable = new ArrayBuffer(8, { maxByteLength: 16 });
  new Uint8Array(resizable).set([1, 2, 3, 4, 5, 6, 7, 8]);
  for (const [write, read] of encodings) {
    const copy = read(write([pooled().subarray(2), Buffer.from(resizable, 6)], extension), extension);
    assertSameGraph(copy, [new Uint8Array(0), new Uint8Array([7, 8])]);
  }
});

Deno.test("Buffers of one pool arrive apart, and what follows them stays shared", () => {
  const first = pooled(), shared = {};
  for (const [write, read] of encodings) {
    const copy = read(write([first, first.subarray(1), shared, first, shared], extension), extension);
    assertNotStrictEquals(copy[0].buffer, copy[1].buffer);
    assertStrictEquals(copy[3], copy[0]);
    assertStrictEquals(copy[4], copy[2]);
  }
});

Deno.test("other views, and a Buffer that has all of its ArrayBuffer, keep that", () => {
  const whole = Buffer.from(new ArrayBuffer(8)), value = [whole, new Uint8Array(whole.buffer, 2, 2), whole.buffer];
  for (const [write, read] of encodings) {
    assertSameGraph(read(write(value, extension), extension), structuredClone(value));
  }
});

Deno.test("a message's bytes, and their padding, hold nothing of the message before", () => {
  const value = ["€", new Uint8Array(1), { key: "é".repeat(40) }, 1];
  const [first, second] = ["\0", "\xff"].map((filling) => {
    encode(filling.repeat(1000), extension);
    return new Uint8Array(encode(value, extension).buffer);
  });
  assertEquals(first, second);
});
