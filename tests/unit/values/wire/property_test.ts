import { assertEquals, assertStrictEquals } from "@std/assert";
import fc from "fast-check";
import { encode } from "../../../../src/values/wire/mod.ts";
import { graph, text } from "./arbitraries.ts";
import { assertClones, assertSameGraph, extension, readerOf, written } from "./support.ts";

Deno.test("any value comes back as structuredClone returns it", () => {
  fc.assert(fc.property(graph, assertClones), { seed: 1, numRuns: 1000 });
});

Deno.test("strings and an argument list come back from shared memory as they were written", () => {
  const property = fc.property(text, text, fc.array(graph, { maxLength: 3 }), (name, key, items) => {
    const list = [...items, ...items];
    const reader = readerOf(written((writer) => {
      writer.string(name);
      writer.string(key);
      writer.values(list);
    }));
    assertStrictEquals(reader.string(), name);
    assertStrictEquals(reader.string(), key);
    assertSameGraph(reader.values("self"), ["self", ...structuredClone(list)]);
  });
  fc.assert(property, { seed: 2, numRuns: 300 });
});

Deno.test("a value gives the same bytes whatever was encoded before", () => {
  const property = fc.property(graph, graph, (value, other) => {
    const first = encode(value, extension);
    encode(other, extension);
    encode(new Uint8Array(first.length).fill(0xff), extension);
    assertEquals(encode(value, extension), first);
    assertEquals(encode(structuredClone(value), extension), first);
  });
  fc.assert(property, { seed: 3, numRuns: 300 });
});
