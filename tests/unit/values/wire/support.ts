import { assert, assertInstanceOf, assertStrictEquals, assertThrows } from "@std/assert";
import { Buffer } from "node:buffer";
import { types } from "node:util";
import { decode, encode, type Extension, Reader, Refusal, Writer } from "../../../../src/values/wire/mod.ts";

/** Stands for a ref. One with no name cannot travel. */
export class Handle {
  name: string;
  send = () => {};
  constructor(name: string) {
    this.name = name;
  }
}

export class LibraryError extends Error {
  static constructed = 0;
  override name = "LibraryError";
  readonly cycle: string[];
  constructor(cycle: string[]) {
    super(cycle.join(" -> "));
    this.cycle = cycle;
    LibraryError.constructed++;
  }
}

export const extension: Extension = {
  errors: new Map([["LibraryError", LibraryError]]),
  pack(value) {
    if (!(value instanceof Handle)) return undefined;
    if (value.name === "") throw new Refusal("a nameless handle", "Name it");
    return { names: [value.name] };
  },
  unpack: (data) => new Handle((data as { names: string[] }).names[0]),
};

export function roundTrip<T>(value: T): T {
  return decode(encode(value, extension), extension) as T;
}

export function written(write: (writer: Writer) => void): Uint8Array {
  const writer = Writer.take(extension);
  try {
    write(writer);
    return writer.copy();
  } finally {
    writer.release();
  }
}

/** A reader on a copy of the bytes, part of the way into shared memory. */
export function readerOf(bytes: Uint8Array): Reader {
  const shared = new SharedArrayBuffer(bytes.length + 64);
  new Uint8Array(shared).fill(0xff).set(bytes, 24);
  const reader = new Reader(shared, extension);
  reader.seek(24, 24 + bytes.length);
  return reader;
}

export function rethrown<T>(error: T): T {
  return readerOf(written((writer) => writer.thrown(error))).value() as T;
}

/** The error that a user would get for this value. */
export function refusalOf(value: unknown): Error {
  return assertThrows(() => encode(value, extension), Refusal).explain("Cannot send", "it");
}

/** Arrays, or whatever `wrap` makes, inside one another. */
export function nested(levels: number, wrap = (inner: unknown): unknown => [inner], core: unknown = 1): unknown {
  for (let i = 0; i < levels; i++) core = wrap(core);
  return core;
}

export function assertClones(value: unknown): void {
  assertSameGraph(roundTrip(value), structuredClone(value));
}

/** Stricter than deep equality: it also compares order, holes, attributes and which objects are shared. */
export function assertSameGraph(actual: unknown, expected: unknown): void {
  const partners = new Map<object, object>();
  const taken = new Set<object>();
  const pending: [unknown, unknown][] = [[actual, expected]];
  for (const [a, b] of pending) {
    if (typeof b !== "object" || b === null) {
      assertStrictEquals(a, b);
      continue;
    }
    assertInstanceOf(a, Object);
    if (partners.has(b)) {
      assert(partners.get(b) === a, "an object that should be shared is not");
      continue;
    }
    assert(!taken.has(a), "two objects became one");
    partners.set(b, a);
    taken.add(a);
    assertStrictEquals(Object.getPrototypeOf(a), Object.getPrototypeOf(b));
    const [left, right] = [contentOf(a), contentOf(b)];
    assertStrictEquals(left.length, right.length);
    left.forEach((item, i) => pending.push([item, right[i]]));
  }
}

function contentOf(value: object): unknown[] {
  if (ArrayBuffer.isView(value)) return [value.buffer, value.byteOffset, value.byteLength];
  if (value instanceof ArrayBuffer) return [Buffer.from(value).toString("hex"), value.resizable, value.maxByteLength];
  if (value instanceof Map || value instanceof Set) return [...value.entries()].flat();
  if (value instanceof RegExp) return [value.source, value.flags, value.lastIndex];
  if (value instanceof Date || types.isBoxedPrimitive(value)) return [value.valueOf()];
  return Reflect.ownKeys(value).flatMap((key) => {
    const { value: item, writable, enumerable, configurable } = Object.getOwnPropertyDescriptor(value, key)!;
    return [key, item, writable, enumerable, configurable];
  });
}
