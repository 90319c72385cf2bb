import { assert, assertEquals, assertInstanceOf, assertMatch, assertStrictEquals, assertThrows } from "@std/assert";
import { Buffer } from "node:buffer";
import fc from "fast-check";
import { MAX_BYTES, Refusal } from "../../../src/values/wire/mod.ts";
import { decodeStored, encodeStored, encodeStoredThrown } from "../../../src/stored_values/mod.ts";
import { graph } from "../values/wire/arbitraries.ts";
import {
  assertSameGraph,
  extension,
  Handle,
  LibraryError,
  nested,
  refusalOf,
  rethrown,
} from "../values/wire/support.ts";

const encode = (value: unknown) => encodeStored(value, extension);
const decode = (bytes: Uint8Array) => decodeStored(bytes, extension);
const refusal = (value: unknown) => assertThrows(() => encode(value), Refusal).explain("Cannot send", "it");

Deno.test("any stored value comes back as structuredClone returns it, and gives the same bytes again", () => {
  const property = fc.property(graph, (value) => {
    const bytes = encode(value);
    assertSameGraph(decode(bytes), structuredClone(value));
    assertEquals(encode(decode(bytes)), bytes);
  });
  fc.assert(property, { seed: 1, numRuns: 1000 });
});

Deno.test("data that looks like a tag stays data", () => {
  const key = fc.constantFrom("$", "$$", "$seen", "$$seen", "$undefined", "$map", '"$', "a");
  const property = fc.property(fc.anything({ key, withMap: true }), (value) => {
    assertSameGraph(decode(encode(value)), structuredClone(value));
  });
  fc.assert(property, { seed: 2, numRuns: 300 });
});

Deno.test("a value that cannot travel is refused in the same words", () => {
  const values = [
    { a: [1, { "b c": () => {} }] },
    new Map([["k", new Set([Symbol()])]]),
    new Map([[Promise.resolve(), 1]]),
    Object.assign([], { extra: new SharedArrayBuffer(1) }),
    new Error("x", { cause: new WeakMap() }),
    [new Proxy({}, {})],
    [new Handle("")],
  ];
  for (const value of values) assertStrictEquals(refusal(value).message, refusalOf(value).message);
});

Deno.test("a thrown value keeps what it keeps between threads", () => {
  const error = Object.assign(new LibraryError(["a", "b"]), {
    run: [new Uint8Array(1), () => {}],
    data: new Int8Array(2),
  });
  const outer = Object.assign(new AggregateError([error], "All", { cause: Symbol() }), { again: error });
  const stored = decode(encodeStoredThrown(outer, extension)) as typeof outer;
  assertSameGraph(stored, rethrown(outer));
  assertInstanceOf(stored.again, LibraryError);
});

Deno.test("a thrown value that cannot be stored becomes an error that says why", () => {
  const unreadable = {
    get a() {
      throw 1;
    },
  };
  for (
    const [thrown, text] of [[{ f() {} }, /holds a function at \.f/], [unreadable, /throws when it is read/]] as const
  ) {
    const stored = decode(encodeStoredThrown(thrown, extension));
    assertInstanceOf(stored, TypeError);
    assertMatch(stored.message, text);
  }
});

Deno.test("stored values may be nested 1,000 deep and no deeper", () => {
  const wraps = [(v: unknown) => [v], (v: unknown) => new Map([[1, v]]), (cause: unknown) => new Error("", { cause })];
  for (const wrap of wraps) {
    const bytes = encode(nested(1000, wrap, new Uint8Array(1)));
    assertStrictEquals(Buffer.compare(encode(decode(bytes)), bytes), 0);
    assertMatch(refusal(nested(1001, wrap)).message, /1,000 levels/);
  }
});

Deno.test("a stored value may take 64 MiB and no more", () => {
  assertStrictEquals(encode("a".repeat(MAX_BYTES - 2)).length, MAX_BYTES);
  assertStrictEquals((decode(encode(new ArrayBuffer(MAX_BYTES - 64))) as ArrayBuffer).byteLength, MAX_BYTES - 64);
  const repeated = new Array(100_000).fill("a".repeat(2 ** 20));
  for (const value of ["a".repeat(MAX_BYTES - 1), "€".repeat(MAX_BYTES / 2), new ArrayBuffer(MAX_BYTES), repeated]) {
    assertInstanceOf(refusal(value), RangeError);
  }
});

Deno.test("truncated bytes are an error", () => {
  const bytes = encode({ text: "é€", list: [1n, new Uint8Array([1, 2, 3])] });
  for (let length = 0; length < bytes.length; length++) {
    assertThrows(() => decode(bytes.subarray(0, length)), Error, "damaged");
  }
});

Deno.test("malformed bytes are an error", () => {
  const texts = [
    '{"$later":1}',
    '{"$seen":0}',
    '{"$seen":"length"}',
    '{"$set":[],"a":1}',
    '{"$map":[1]}',
    '{"$number":"1"}',
    '{"$bigint":""}',
    '{"$date":"today"}',
    '{"$boxed":null}',
    '{"$array":[1,{"length":2}]}',
    '{"$buffer":[4000000000,null]}',
    '{"$view":["Function",{"$buffer":[0,null]},0,0]}',
    '{"$error":["Error","Error","",["a"]]}',
    "1\0extra",
    '"\xff"',
    `${'{"$set":['.repeat(50_000)}${"]}".repeat(50_000)}`,
  ];
  for (const text of texts) assertThrows(() => decode(Buffer.from(text, "latin1")), Error, "damaged");
});

Deno.test("a decoded buffer shares no memory with the stored bytes", () => {
  const bytes = encode(new Uint8Array([1]));
  const decoded = decode(bytes) as Uint8Array;
  bytes.fill(0);
  assert(decoded[0] === 1);
});
