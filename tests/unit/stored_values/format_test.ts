import { assertEquals, assertStrictEquals } from "@std/assert";
import { Buffer } from "node:buffer";
import { decodeStored, encodeStored, STORED_FORMAT } from "../../../src/stored_values/mod.ts";
import { assertSameGraph, extension, Handle } from "../values/wire/support.ts";

const shared = { n: 1 };
const cycle: unknown[] = [];
cycle.push(cycle);
const bytes = new Uint8Array([65, 66, 0, 67]);
const error = Object.assign(new RangeError("Too far", { cause: 1 }), { code: "FAR" });
Object.defineProperty(error, "stack", { value: "here", writable: true });

// Users' files hold these bytes. Add rows, but never change one.
const golden: [unknown, string][] = [
  [null, "null"],
  [[true, false, 0, -1.5, 1e21, 5e-324], "[true,false,0,-1.5,1e+21,5e-324]"],
  ['é€😀"\\\n\0\x7f\ud800', '"é€😀\\"\\\\\\n\\u0000\x7f\\ud800"'],
  [{ b: 1, a: { "": [] }, 7: {} }, '{"7":{},"b":1,"a":{"":[]}}'],
  [{ $map: 1, $$: "$seen", $: 3 }, '{"$$map":1,"$$$":"$seen","$$":3}'],
  [{ ["__proto__"]: undefined }, '{"__proto__":{"$undefined":null}}'],
  [[NaN, -0], '[{"$number":"NaN"},{"$number":"-0"}]'],
  [[Infinity, -Infinity], '[{"$number":"Infinity"},{"$number":"-Infinity"}]'],
  [-(2n ** 64n), '{"$bigint":"-18446744073709551616"}'],
  [[new Date(86_400_000), new Date(NaN)], '[{"$date":86400000},{"$date":{"$number":"NaN"}}]'],
  [/a\/b/gi, '{"$regexp":["a\\\\/b","gi"]}'],
  [Object("a"), '{"$boxed":"a"}'],
  [new Map<unknown, unknown>([["a", [1]], [[2], null]]), '{"$map":["a",[1],[2],null]}'],
  [new Set([2, 1]), '{"$set":[2,1]}'],
  [Object.assign(new Array(3), { 1: "b", $x: 0 }), '{"$array":[3,{"1":"b","$$x":0}]}'],
  [[new Date(0), new Set([shared]), shared], '[{"$date":0},{"$set":[{"n":1}]},{"$seen":3}]'],
  [cycle, '[{"$seen":0}]'],
  [new ArrayBuffer(0), '{"$buffer":[0,null]}'],
  [
    [bytes, new DataView(bytes.buffer, 1, 2), new Uint8Array([68]).buffer],
    '[{"$view":["Uint8Array",{"$buffer":[4,null]},0,4]},{"$view":["DataView",{"$seen":2},1,2]},' +
    '{"$buffer":[1,null]}]\0AB\0CD',
  ],
  [new Int16Array(new ArrayBuffer(2, { maxByteLength: 8 })), '{"$view":["Int16Array",{"$buffer":[2,8]},0,null]}\0\0\0'],
  [
    error,
    '{"$error":["RangeError","RangeError","Too far",["stack","here",false],["cause",1,false],["code","FAR",true]]}',
  ],
];

Deno.test("values are written as format 1 says", () => {
  assertStrictEquals(STORED_FORMAT, 1);
  for (const [value, text] of golden) assertStrictEquals(Buffer.from(encodeStored(value, extension)).toString(), text);
});

Deno.test("bytes of format 1 are read as the values that they were written for", () => {
  for (const [value, text] of golden) {
    const decoded = decodeStored(Buffer.from(text), extension);
    if (value === error) assertEquals([decoded, (decoded as Error).stack], [error, "here"]);
    else assertSameGraph(decoded, value);
  }
});

Deno.test("what an extension packs is stored under its own tag, and stays shared", () => {
  const handle = new Handle("a");
  const stored = encodeStored([handle, handle], extension);
  assertStrictEquals(Buffer.from(stored).toString(), '[{"$packed":{"names":["a"]}},{"$seen":1}]');
  const [first, second] = decodeStored(stored, extension) as Handle[];
  assertEquals([first instanceof Handle, first.name, first === second], [true, "a", true]);
});
