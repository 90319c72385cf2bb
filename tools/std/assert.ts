// Stands in for @std/assert where JSR is out of reach. It may be stricter than the real one, never laxer.
// deno-lint-ignore-file no-explicit-any

import nodeAssert, { AssertionError } from "node:assert";
import { inspect, isDeepStrictEqual, types } from "node:util";

type ErrorClass<E extends Error> = abstract new (...args: any[]) => E;

function failure(found: string, msg: string | undefined): AssertionError {
  return new AssertionError({ message: msg ? `${found}: ${msg}` : found });
}

export function assert(expr: unknown, msg = ""): asserts expr {
  if (!expr) throw failure(`Expected a truthy value, found ${inspect(expr)}`, msg);
}

export function assertFalse(expr: unknown, msg = ""): asserts expr is false | 0 | 0n | "" | null | undefined {
  if (expr) throw failure(`Expected a falsy value, found ${inspect(expr)}`, msg);
}

/** Compares what node:assert skips and the real one does not: getters and non-enumerable fields, such as a stack. */
function hiddenPartsEqual(a: any, b: any, seen = new Set<object>()): boolean {
  if (typeof a !== "object" || a === b || seen.has(a) || types.isTypedArray(a)) return true;
  seen.add(a);
  const equal = (x: unknown, y: unknown) => isDeepStrictEqual(x, y) && hiddenPartsEqual(x, y, seen);
  if (a instanceof Map || a instanceof Set) {
    return [...a.entries()].every(([key, value]) =>
      b.has(key) ? a instanceof Set || equal(value, b.get(key)) : [...b.entries()].some((e) => equal([key, value], e))
    );
  }
  for (let owner = a; owner && owner !== Object.prototype; owner = Object.getPrototypeOf(owner)) {
    for (const key of owner === Array.prototype ? [] : Reflect.ownKeys(owner)) {
      const compared = Object.prototype.propertyIsEnumerable.call(a, key);
      if (!(compared ? hiddenPartsEqual(a[key], b[key], seen) : equal(a[key], b[key]))) return false;
    }
  }
  return true;
}

/** Unlike the real one, this tells 0 from -0. */
export function assertEquals<T>(actual: T, expected: T, msg?: string): void {
  try {
    nodeAssert.deepStrictEqual(actual, expected);
  } catch (error) {
    throw msg ? failure((error as Error).message, msg) : error;
  }
  if (!hiddenPartsEqual(actual, expected)) {
    throw failure(
      `Expected equal getters and non-enumerable fields (an error's stack is one) in ${inspect(actual)}`,
      msg,
    );
  }
}

/** Compares loosely, so that whatever the real one takes for equal fails here too. */
export function assertNotEquals<T>(actual: T, expected: T, msg?: string): void {
  nodeAssert.notDeepEqual(actual, expected, msg);
}

export function assertStrictEquals<T>(actual: unknown, expected: T, msg?: string): asserts actual is T {
  if (!Object.is(actual, expected)) throw failure(`Expected ${inspect(actual)} to be ${inspect(expected)}`, msg);
}

export function assertNotStrictEquals<T>(actual: T, expected: T, msg?: string): void {
  if (Object.is(actual, expected)) throw failure(`Expected two values, found ${inspect(actual)} twice`, msg);
}

export function assertInstanceOf<T extends abstract new (...args: any[]) => any>(
  actual: unknown,
  expectedType: T,
  msg = "",
): asserts actual is InstanceType<T> {
  if (!(actual instanceof expectedType)) {
    throw failure(`Expected a ${expectedType.name}, found ${inspect(actual)}`, msg);
  }
}

export function assertMatch(actual: string, expected: RegExp, msg?: string): void {
  if (!expected.test(actual)) throw failure(`Expected ${inspect(actual)} to match ${expected}`, msg);
}

export function assertStringIncludes(actual: string, expected: string, msg?: string): void {
  if (!actual.includes(expected)) throw failure(`Expected ${inspect(actual)} to include ${inspect(expected)}`, msg);
}

export function assertLess<T>(actual: T, expected: T, msg?: string): void {
  if (!(actual < expected)) throw failure(`Expected ${actual} < ${expected}`, msg);
}

export function assertLessOrEqual<T>(actual: T, expected: T, msg?: string): void {
  if (!(actual <= expected)) throw failure(`Expected ${actual} <= ${expected}`, msg);
}

export function assertGreater<T>(actual: T, expected: T, msg?: string): void {
  if (!(actual > expected)) throw failure(`Expected ${actual} > ${expected}`, msg);
}

export function assertGreaterOrEqual<T>(actual: T, expected: T, msg?: string): void {
  if (!(actual >= expected)) throw failure(`Expected ${actual} >= ${expected}`, msg);
}

function checkThrown(thrown: unknown, classOrMsg?: ErrorClass<Error> | string, includes?: string, msg?: string) {
  if (typeof classOrMsg !== "function") return thrown;
  assertInstanceOf(thrown, Error, msg);
  assertInstanceOf(thrown, classOrMsg, msg);
  if (includes !== undefined) assertStringIncludes(thrown.message, includes, msg);
  return thrown;
}

export function assertThrows(fn: () => unknown, msg?: string): unknown;
export function assertThrows<E extends Error = Error>(
  fn: () => unknown,
  errorClass: ErrorClass<E>,
  msgIncludes?: string,
  msg?: string,
): E;
export function assertThrows(
  fn: () => unknown,
  classOrMsg?: ErrorClass<Error> | string,
  msgIncludes?: string,
  msg?: string,
): unknown {
  try {
    fn();
  } catch (thrown) {
    return checkThrown(thrown, classOrMsg, msgIncludes, msg);
  }
  throw failure("Expected the function to throw", typeof classOrMsg === "string" ? classOrMsg : msg);
}

export function assertRejects(fn: () => PromiseLike<unknown>, msg?: string): Promise<unknown>;
export function assertRejects<E extends Error = Error>(
  fn: () => PromiseLike<unknown>,
  errorClass: ErrorClass<E>,
  msgIncludes?: string,
  msg?: string,
): Promise<E>;
export async function assertRejects(
  fn: () => PromiseLike<unknown>,
  classOrMsg?: ErrorClass<Error> | string,
  msgIncludes?: string,
  msg?: string,
): Promise<unknown> {
  // Outside the `try`: a function that throws instead of rejecting fails the assertion.
  const promise = fn();
  try {
    await promise;
  } catch (thrown) {
    return checkThrown(thrown, classOrMsg, msgIncludes, msg);
  }
  throw failure("Expected the promise to reject", typeof classOrMsg === "string" ? classOrMsg : msg);
}
