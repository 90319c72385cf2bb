import { assert, assertEquals, assertInstanceOf, assertMatch, assertStrictEquals } from "@std/assert";
import { types } from "node:util";
import { runInNewContext } from "node:vm";
import { MAX_BYTES } from "../../../../src/values/wire/mod.ts";
import { assertSameGraph, LibraryError, nested, rethrown, roundTrip } from "./support.ts";

for (const [how, copy] of [["sent", roundTrip], ["thrown", rethrown]] as const) {
  Deno.test(`a built-in error keeps its class, message and stack when ${how}`, () => {
    for (const Type of [Error, EvalError, RangeError, ReferenceError, SyntaxError, TypeError, URIError]) {
      const error = new Type("went wrong");
      const result = copy(error);
      assertStrictEquals(Object.getPrototypeOf(result), Type.prototype);
      assert(types.isNativeError(result));
      assertEquals([result.name, result.message, result.stack], [Type.name, "went wrong", error.stack]);
      assertEquals(Object.keys(result), []);
    }
  });

  Deno.test(`a subclass keeps its name, fields and causes, and loses its functions, when ${how}`, () => {
    class HttpError extends RangeError {
      code = 404;
      retry = () => {};
      override get name() {
        return "HttpError";
      }
    }
    const result = copy(new HttpError("gone", { cause: new TypeError("inner", { cause: 7 }) }));
    assertStrictEquals(Object.getPrototypeOf(result), RangeError.prototype);
    assertEquals([result.name, result.message, Object.entries(result)], ["HttpError", "gone", [["code", 404]]]);
    assertInstanceOf(result.cause, TypeError);
    assertStrictEquals(result.cause.cause, 7);
  });

  Deno.test(`a library error keeps its class without being constructed when ${how}`, () => {
    const errors = [new LibraryError(["a", "b"]), new (class extends LibraryError {})(["a", "b"])];
    const constructed = LibraryError.constructed;
    for (const result of errors.map((error) => copy(error))) {
      assertStrictEquals(Object.getPrototypeOf(result), LibraryError.prototype);
      assertEquals({ ...result } as object, { name: "LibraryError", cycle: ["a", "b"] });
      assertStrictEquals(result.message, "a -> b");
    }
    assertStrictEquals(LibraryError.constructed, constructed);
  });

  Deno.test(`an AggregateError keeps its errors, itself among them, when ${how}`, () => {
    const error = new AggregateError([new URIError("one")], "many");
    error.errors.push(error);
    const result = copy(error);
    assertInstanceOf(result, AggregateError);
    assertInstanceOf(result.errors[0], URIError);
    assertStrictEquals(result.errors[1], result);
    assertEquals(Object.keys(result), []);
  });

  Deno.test(`a DOMException keeps its name and code when ${how}`, () => {
    const error = new DOMException("stop", "AbortError");
    const result = copy(error);
    assertInstanceOf(result, DOMException);
    assertEquals([result.name, result.message, result.code, result.stack], ["AbortError", "stop", 20, error.stack]);
  });

  Deno.test(`an error of another realm keeps its class, and a namesake gains none, when ${how}`, () => {
    assertInstanceOf(copy(runInNewContext("new TypeError('far')")), TypeError);
    const namesake = new (class TypeError extends Error {})();
    assertStrictEquals(Object.getPrototypeOf(copy(namesake)), Error.prototype);
  });

  Deno.test(`fields after one that is left out still arrive whole when ${how}`, () => {
    for (const count of [1, 30]) {
      const [before, within] = [0, 1].map(() => Array.from({ length: count }, (_, id) => ({ id })));
      const error = Object.assign(new Error(), { before, bad: { within, x: Symbol() }, after: [within, before] });
      Object.defineProperty(error, "throws", { enumerable: true, get: () => JSON.parse("{") });
      assertSameGraph({ ...copy(error) }, { before, after: [within, before] });
    }
  });
}

Deno.test("a thrown error loses only what cannot travel or is past a limit", () => {
  const fields = { huge: new ArrayBuffer(MAX_BYTES), deep: nested(1000), code: 1 };
  const result = rethrown(Object.assign(new Error("kept", { cause: () => {} }), fields));
  assertEquals([result.message, Object.keys(result), "cause" in result], ["kept", ["code"], false]);
});

Deno.test("errors that share fields which cannot travel are not tried over and over", () => {
  let reads = 0;
  const core = Object.defineProperty({}, "x", { enumerable: true, get: () => ++reads });
  rethrown(nested(12, (inner) => Object.assign(new Error(), { a: [inner, Symbol()], b: [inner, Symbol()] }), core));
  assertStrictEquals(reads, 2);
});

Deno.test("a thrown value that is no error arrives as it is", () => {
  for (const value of [undefined, "text", { code: [1] }]) assertEquals(rethrown(value), value);
});

Deno.test("a thrown value that cannot travel becomes an error that says why", () => {
  const unreadable = Object.defineProperty({}, "a", { enumerable: true, get: () => JSON.parse("{") });
  const cases: [unknown, ErrorConstructor, RegExp][] = [
    [{ retry() {} }, TypeError, /the thrown value holds a function at \.retry/],
    [unreadable, TypeError, /throws when it is read/],
    [new Error("x".repeat(MAX_BYTES)), RangeError, /64 MiB/],
  ];
  for (const [value, Type, message] of cases) {
    const result = rethrown(value);
    assertInstanceOf(result, Type);
    assertMatch(result.message, message);
  }
});
