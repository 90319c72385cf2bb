import { assertGreater, assertInstanceOf, assertThrows } from "@std/assert";
import fc from "fast-check";
import * as format from "../../../../src/values/wire/format.ts";
import { decode, encode } from "../../../../src/values/wire/mod.ts";
import { graph } from "./arbitraries.ts";
import { assertClones, extension, Handle } from "./support.ts";

const sample = fc.oneof(
  { arbitrary: graph, weight: 9 },
  graph.map((cause) => [Object.assign(new TypeError("e", { cause }), { stack: "here" }), new Handle("h")]),
);

Deno.test("a truncated message makes an error, even with the rest still in the buffer", () => {
  const property = fc.property(sample, fc.array(fc.nat(), { maxLength: 10 }), (value, cuts) => {
    const bytes = encode(value, extension);
    for (const cut of [0, bytes.length - 1, ...cuts]) {
      assertThrows(() => decode(bytes.subarray(0, cut % bytes.length), extension), Error, "damaged");
    }
  });
  fc.assert(property, { seed: 4, numRuns: 300 });
});

Deno.test("a damaged message makes an error or some value, and harms no later one", () => {
  const changes = fc.array(fc.tuple(fc.nat(), fc.oneof(fc.nat(format.END), fc.nat(255))), { minLength: 20 });
  let errors = 0;
  const property = fc.property(sample, changes, (value, changes) => {
    const bytes = encode(value, extension);
    for (const [at, byte] of changes) {
      try {
        decode(bytes.with(at % bytes.length, byte), extension);
      } catch (error) {
        assertInstanceOf(error, Error);
        errors++;
      }
    }
    if (!(Array.isArray(value) && value[0] instanceof Error)) assertClones(value);
  });
  fc.assert(property, { seed: 5, numRuns: 300 });
  assertGreater(errors, 1000);
});

Deno.test("a length that the message cannot fill is an error before anything is allocated", () => {
  const huge = [0xff, 0xff, 0xff, 0xff, 0x0f];
  for (
    const start of [[format.ARRAY], [format.MAP], [format.SET], [format.STRING], [format.BUFFER, format.UNDEFINED]]
  ) {
    assertThrows(() => decode(new Uint8Array([...start, ...huge]), extension), Error, "ends early");
  }
  // Each of these lengths fits alone, and the sum of them does not.
  const arrays = new Uint8Array(300_000).map((_, i) => [format.ARRAY, 0xff, 0x7f][i % 3]);
  assertThrows(() => decode(arrays, extension), Error, "ends early");
});

Deno.test("endless nesting is an error, not a stack overflow", () => {
  for (const tag of [format.BOXED, format.PACKED, format.VIEW]) {
    assertThrows(() => decode(new Uint8Array(100_000).fill(tag), extension), Error, "nested too deeply");
  }
});

Deno.test("an object where a number belongs is an error, and is never coerced", () => {
  const sparse = [format.IRREGULAR_ARRAY, 0xff, 0xff, 0xff, 0xff, 0x0f, format.END];
  const length = [format.IRREGULAR_ARRAY, 0, format.FIELD, 12, ...new TextEncoder().encode("length")];
  for (const start of [[format.DATE], [format.BUFFER], length]) {
    const bytes = new Uint8Array([...start, ...sparse, ...new Array(16).fill(0)]);
    assertThrows(() => decode(bytes, extension), Error, "damaged");
  }
});
