import { assertEquals, assertInstanceOf, assertMatch, assertStrictEquals, assertThrows } from "@std/assert";
import { createSecretKey } from "node:crypto";
import * as os from "node:os";
import { runInNewContext } from "node:vm";
import { MessageChannel as NodeChannel } from "node:worker_threads";
import { Refusal } from "../../../../src/values/wire/mod.ts";
import { assertClones, Handle, refusalOf, written } from "./support.ts";

function assertRefused(value: unknown, found: RegExp): void {
  const error = refusalOf({ at: value });
  assertInstanceOf(error, TypeError);
  assertMatch(error.message, new RegExp(`^Cannot send: it holds ${found.source} at \\.at\\. [A-Z]`));
}

Deno.test("a refusal names the argument, the path and the remedy", () => {
  const refusal = assertThrows(() => written((writer) => writer.values([1, { onDone() {} }])), Refusal);
  assertStrictEquals(refusal.index, 1);
  assertEquals(
    refusal.explain("Cannot call a.b", "argument 2").message,
    "Cannot call a.b: argument 2 holds a function at .onDone. Send plain data instead",
  );
  assertEquals(refusalOf(Symbol()).message, "Cannot send: it is a symbol. Send plain data instead");
});

Deno.test("the path leads through every kind of container", () => {
  const bad = () => {};
  const paths: [unknown, string][] = [
    [{ a: { b: [0, 1, 2, bad] } }, ".a.b[3]"],
    [{ "two words": { 7: bad } }, '["two words"][7]'],
    [Object.assign([], { 900: { x: bad } }), "[900].x"],
    [[...new Array(100).fill(0), bad], "[100]"],
    [new Map([["k", [bad]]]), '.get("k")[0]'],
    [new Map<unknown, unknown>([[1, 1], [bad, 1]]), ".keys()[1]"],
    [new Map([[{}, bad]]), ".values()[0]"],
    [new Set([1, bad]), ".values()[1]"],
    [new Error("e", { cause: { bad } }), ".cause.bad"],
  ];
  for (const [value, path] of paths) {
    assertEquals(refusalOf(value).message, `Cannot send: it holds a function at ${path}. Send plain data instead`);
  }
});

Deno.test("the extension's own refusal gets a path", () => {
  assertRefused(new Handle(""), /a nameless handle/);
});

Deno.test("objects that structuredClone refuses are refused", () => {
  const revocable = Proxy.revocable({}, {});
  revocable.revoke();
  assertRefused(new Proxy({}, {}), /a Proxy/);
  assertRefused(new Proxy([], {}), /a Proxy/);
  assertRefused(revocable.proxy, /a Proxy/);
  assertRefused(Object.assign(Promise.resolve(), { id: 1 }), /a Promise/);
  assertRefused(runInNewContext("Promise.resolve()"), /a Promise/);
  assertRefused(new WeakMap(), /a WeakMap/);
  assertRefused(new WeakRef({}), /a WeakRef/);
  assertRefused(new Intl.Collator(), /an Intl.Collator/);
  assertRefused([].values(), /an Array Iterator/);
  assertRefused(Object(Symbol()), /a symbol/);
  assertRefused(os, /a Module/);
  (function (..._: unknown[]) {
    assertRefused(arguments, /an arguments object/);
  })(1);
});

Deno.test("ports and shared memory are refused", () => {
  for (const { port1 } of [new MessageChannel(), new NodeChannel()]) {
    assertRefused(port1, /a MessagePort/);
    port1.close();
  }
  assertRefused(new SharedArrayBuffer(8), /a SharedArrayBuffer/);
  assertRefused(new Int32Array(new SharedArrayBuffer(8)), /a view on a SharedArrayBuffer/);
});

Deno.test("platform objects are refused rather than emptied", async () => {
  const key = await crypto.subtle.generateKey({ name: "HMAC", hash: "SHA-256" }, true, ["sign"]);
  assertRefused(key, /a CryptoKey/);
  assertRefused(createSecretKey(new Uint8Array(8)), /a KeyObject/);
  assertRefused(new Blob(["text"]), /a Blob/);
  assertRefused(new URL("file:///a"), /a URL/);
  assertRefused(new Headers({ a: "b" }), /a Headers/);
  assertRefused(new ReadableStream(), /a ReadableStream/);
  assertRefused(new AbortController().signal, /an AbortSignal/);
});

Deno.test("buffers and views whose bytes are gone are refused", () => {
  const buffer = new ArrayBuffer(8);
  const views = [new Uint8Array(buffer), new DataView(buffer)];
  structuredClone(buffer, { transfer: [buffer] });
  assertRefused(buffer, /a detached ArrayBuffer/);
  const resizable = new ArrayBuffer(8, { maxByteLength: 8 });
  views.push(new Uint8Array(resizable, 0, 8));
  resizable.resize(4);
  for (const view of views) assertRefused(view, /a view on a detached or shrunken ArrayBuffer/);
});

Deno.test("a refused message leaves nothing behind for the next", () => {
  const shared = { a: 1 };
  refusalOf([shared, { a: () => {} }]);
  assertClones([{ a: 2 }, shared]);
});
