import {
  assert,
  assertEquals,
  assertInstanceOf,
  assertLess,
  assertMatch,
  assertStrictEquals,
  assertThrows,
} from "@std/assert";
import { encode, MAX_BYTES, Refusal, Writer } from "../../../../src/values/wire/mod.ts";
import { extension, Handle, nested, readerOf, refusalOf, roundTrip, written } from "./support.ts";

function assertPastLimit(value: unknown, limit: RegExp): void {
  const error = refusalOf(value);
  assertInstanceOf(error, RangeError);
  assertMatch(error.message, limit);
  assertLess(error.message.length, 400);
}

Deno.test("a message of 64 MiB passes and one byte more is refused", () => {
  const overhead = encode(new ArrayBuffer(2 ** 22), extension).length - 2 ** 22;
  const bytes = new Uint8Array(MAX_BYTES - overhead);
  bytes[bytes.length - 1] = 9;
  assertStrictEquals(new Uint8Array(roundTrip(bytes.buffer))[bytes.length - 1], 9);
  assertPastLimit(new ArrayBuffer(bytes.length + 1), /64 MiB/);
});

Deno.test("text just under the limit passes and just over is refused", () => {
  for (const [character, size] of [["a", 1], ["€", 2]] as const) {
    const text = character.repeat(MAX_BYTES / size - 8);
    assert(roundTrip(text) === text);
    assertPastLimit(text + character.repeat(8), /64 MiB/);
  }
});

Deno.test("the limit counts all parts of a value together", () => {
  assertPastLimit(new Array(100_000).fill("x".repeat(2 ** 20)), /64 MiB.*reached at \[63\]/);
});

Deno.test("a writer allocates nothing for a block that it refuses, and lets go of a large buffer", () => {
  let capacity = 0;
  written((writer) => {
    writer.value(new ArrayBuffer(MAX_BYTES / 4));
    assertThrows(() => writer.value(new ArrayBuffer(MAX_BYTES)), Refusal);
    capacity = writer.bytes.length;
  });
  assertLess(capacity, MAX_BYTES / 3);
  const writer = Writer.take(extension);
  assertLess(writer.bytes.length, MAX_BYTES / 8);
  assertEquals([writer.length, writer.bytes.length % 8, writer.words.buffer === writer.bytes.buffer], [0, 0, true]);
  writer.release();
});

const wrappers: Record<string, (inner: unknown) => unknown> = {
  arrays: (inner) => [inner],
  "sparse arrays": (inner) => Object.assign([], { 5: inner }),
  objects: (inner) => ({ inner }),
  instances: (inner) => Object.assign(new (class {})(), { inner }),
  maps: (inner) => new Map([[1, inner]]),
  sets: (inner) => new Set([inner]),
  causes: (cause) => new Error("", { cause }),
};

for (const [name, wrap] of Object.entries(wrappers)) {
  Deno.test(`${name} nest 1,000 deep and no deeper`, () => {
    for (const core of [1, new Date(0), new Uint8Array(1), new Handle("h")]) {
      const value = nested(1000, wrap, core);
      const [, copy] = readerOf(written((writer) => writer.values([value]))).values();
      assertEquals(encode(copy, extension), encode(value, extension));
    }
    assertPastLimit(nested(1001, wrap), /1,000 levels/);
  });
}

Deno.test("nesting far past the limit is refused without overflowing the stack", () => {
  assertPastLimit(nested(200_000), /1,000 levels/);
});
