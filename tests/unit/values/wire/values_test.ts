import { assert, assertEquals, assertInstanceOf, assertStrictEquals, assertThrows } from "@std/assert";
import { Buffer } from "node:buffer";
import { runInNewContext } from "node:vm";
import { decode, encode } from "../../../../src/values/wire/mod.ts";
import { assertClones, assertSameGraph, extension, Handle, readerOf, roundTrip, written } from "./support.ts";

const range = (length: number) => Array.from({ length }, (_, i) => i);

Deno.test("numbers and bigints keep their exact value", () => {
  assertClones([0, -0, NaN, Infinity, -1, 127, 128, 2 ** 31 - 1, 2 ** 31, 5e-324, 0n, -1n, 1n << 5000n]);
});

Deno.test("every NaN gives the same bytes", () => {
  const [unusual] = new Float64Array(new BigUint64Array([0xfff8_0000_0000_0123n]).buffer);
  assertEquals(encode(unusual, extension), encode(NaN, extension));
});

Deno.test("text keeps every code unit, wherever the first unusual one lies", () => {
  for (const length of [0, 1, 31, 32, 33, 64, 32_767, 32_768, 100_000]) {
    for (const odd of ["", "\0", "é", "\x80", "Ā", "\ud800", "\udfff", "😀", "\ufeff"]) {
      assertClones(["a".repeat(length) + odd, odd + "a".repeat(length)]);
    }
  }
});

Deno.test("text gives the same bytes however the engine stores it", () => {
  for (const length of [100, 100_000]) {
    const narrow = "é".repeat(length);
    assertEquals(encode(`€${narrow}`.slice(1), extension), encode(narrow, extension));
  }
});

Deno.test("arrays keep holes and named properties, short or long", () => {
  for (const length of [3, 64, 500]) {
    const holey = range(length);
    delete holey[1];
    const hidden = Object.defineProperty(range(length), 1, { enumerable: false });
    assertClones([holey, new Array(length), new Array(length).fill(undefined)]);
    for (const array of [range(length), holey, hidden]) assertClones(Object.assign(array, { name: "x" }));
  }
});

Deno.test("a huge sparse array takes few bytes", () => {
  for (const length of [30_000_000, 2 ** 32 - 1]) {
    const array = Object.assign([], { [length - 1]: "last", 5: "early" });
    assert(encode(array, extension).length < 64);
    assertClones(array);
  }
});

Deno.test("a __proto__ key stays a key", () => {
  const wide = range(200).map((i) => `"k${i}":0`).join();
  for (const json of [`{"__proto__":{"x":1}}`, `{${wide},"__proto__":{"x":1}}`]) assertClones(JSON.parse(json));
});

Deno.test("inherited, hidden and symbol properties are left behind", () => {
  const child = Object.assign(Object.create({ inherited: 1 }), { own: 2, [Symbol("s")]: 3 });
  assertClones(Object.defineProperty(child, "hidden", { value: 4 }));
});

Deno.test("many different sets of keys fit in one message", () => {
  const records = range(2000).map((i) => ({ [`key${i}`]: i, ["x".repeat(i % 7)]: 1 }));
  assertClones([records, structuredClone(records), { ["long".repeat(1000)]: 1 }]);
});

Deno.test("an object stays shared however many others lie between its uses", () => {
  for (const count of [22, 23, 24, 25, 4095, 4096, 30_000]) {
    const objects = range(count).map(() => []);
    for (const again of [0, count - 1]) assertClones([...objects, objects[again], [], objects[count >> 1]]);
  }
});

Deno.test("each getter runs once", () => {
  const wide = Object.fromEntries(range(200).map((i) => [`k${i}`, i]));
  for (const target of [{}, wide, [0], range(100), Object.assign(range(100), { name: 1 })]) {
    let runs = 0;
    Object.defineProperty(target, 0, { enumerable: true, get: () => ++runs });
    assertStrictEquals(Reflect.get(roundTrip(target), 0), 1);
    assertStrictEquals(runs, 1);
  }
});

Deno.test("a getter that changes its container has the effect that it has on structuredClone", () => {
  const makers = [
    () => ({
      get a() {
        Reflect.deleteProperty(this, "b");
        Reflect.deleteProperty(this, "d");
        return Reflect.set(this, "added", 1);
      },
      b: 2,
      c: 3,
      d: 4,
    }),
    () => {
      const map = new Map<number, unknown>();
      return map.set(1, Object.defineProperty({}, "a", { enumerable: true, get: () => map.clear() })).set(2, 2);
    },
  ];
  for (const make of makers) assertSameGraph(roundTrip(make()), structuredClone(make()));
});

Deno.test("a getter may encode another message, and what it throws passes through", () => {
  const sending = Object.defineProperty({ a: "x" }, "b", { enumerable: true, get: () => roundTrip({ a: [1], b: 2 }) });
  assertEquals(roundTrip(sending), { a: "x", b: { a: [1], b: 2 } } as object);
  const throwing = Object.defineProperty({}, "a", { enumerable: true, get: () => JSON.parse("{") });
  assertThrows(() => roundTrip([throwing]), SyntaxError);
});

Deno.test("subclasses arrive as what they are built on, whatever they override", () => {
  class Lying extends Map<number, number> {
    override forEach() {}
  }
  class Tagged {
    x = 1;
    get [Symbol.toStringTag]() {
      return "Map";
    }
  }
  const short = Object.defineProperty(new Uint8Array(4), "byteLength", { value: 1 });
  assertClones([new Lying([[1, 2]]), new Tagged(), new (class extends Array {})(2), new (class {})(), short]);
  assertClones([
    new (class extends Date {})(NaN),
    Object.assign(/a/g, { lastIndex: 3 }),
    Object.create(Date.prototype),
  ]);
});

Deno.test("objects of another realm arrive as objects of this one", () => {
  assertClones(runInNewContext(`[{ a: [1] }, {}, new Map([[1, new Set([2])]]), new Date(5), /a/g, Object(1n),
    new Int16Array([1, 2]), new DataView(new ArrayBuffer(2))]`));
});

Deno.test("views keep their class, their offset and the buffer that they share", () => {
  const { buffer } = Uint8Array.from(range(64));
  const names = Object.getOwnPropertyNames(globalThis).filter((name) => /^(Big|Int|Uint|Float).*Array$/.test(name));
  assert(names.length >= 11);
  assertClones([...names, "DataView"].map((name) => new (Reflect.get(globalThis, name))(buffer, 8, 3)));
  assertClones([buffer, new Uint8Array(buffer, 64), new Uint8Array(0), Buffer.alloc(5, 1)]);
});

Deno.test("a view on a resizable buffer goes on following its length, or not", () => {
  for (const [size, maxByteLength] of [[8, 16], [8, 8], [9, 16]]) {
    const buffer = new ArrayBuffer(8, { maxByteLength });
    const views = [new Uint16Array(buffer, 2), new Uint16Array(buffer, 2, 3), new DataView(buffer)];
    buffer.resize(size);
    new Uint8Array(buffer).fill(7);
    const copies = roundTrip(views);
    assertSameGraph(copies, views);
    copies[0].buffer.resize(4);
    assertEquals(copies.map((view) => view.byteLength), [2, 0, 4]);
  }
});

Deno.test("a result shares no memory with the message", () => {
  const value = [Uint8Array.from(range(200)), "text".repeat(500_000), "€".repeat(1_000_000)];
  const bytes = encode(value, extension);
  const copy = decode(bytes, extension);
  bytes.fill(0);
  assertSameGraph(copy, value);
});

Deno.test("bytes decode from any offset in their buffer", () => {
  const value = { wide: "€", bytes: new Uint8Array([1, 2]) };
  for (const offset of [1, 8]) {
    const moved = new Uint8Array([...range(offset), ...encode(value, extension)]).subarray(offset);
    assertSameGraph(decode(moved, extension), value);
  }
});

Deno.test("the extension's objects travel at any depth and stay shared", () => {
  const handle = new Handle("h");
  const holder = new (class {
    inner = new Set([handle]);
  })();
  const [map, error] = roundTrip([new Map([[handle, holder]]), new Error("e", { cause: handle })] as const);
  assertInstanceOf(error.cause, Handle);
  assertStrictEquals(error.cause.name, "h");
  assert(map.get(error.cause)!.inner.has(error.cause));
});

Deno.test("an empty argument list comes back as its first slot alone", () => {
  assertEquals(readerOf(written((writer) => writer.values([]))).values("self"), ["self"]);
});
