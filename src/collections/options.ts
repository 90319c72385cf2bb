// Checks on the options of collections and of their methods. In each, `action` completes "Cannot ...".
import { check, checkCount, checkOptions } from "../base/checks.ts";
import { isRecipe } from "../base/plugin.ts";

/** @throws {TypeError | RangeError} Unless `limit` is undefined, `Infinity` or a whole number above 0. */
export function checkLimit(limit: unknown, action: string, subject: string): void {
  if (limit !== Infinity) checkCount(limit, 1, action, subject);
}

/** @throws {TypeError} Unless `store` is undefined or a store. */
export function checkStore(store: unknown, action: string): void {
  check(store === undefined || isRecipe(store, "store:"), action, "store", store, "what sqliteStore() returns");
}

/** @throws {TypeError | RangeError} Unless `ttl` is undefined, or more than 0 milliseconds. */
export function checkTtl(ttl: unknown, action: string): asserts ttl is number | undefined {
  if (ttl === undefined) return;
  check(typeof ttl === "number", action, "ttl", ttl, "a number of milliseconds");
  if (ttl > 0) return;
  throw new RangeError(`Cannot ${action}: ttl is ${ttl}. Pass more than 0 milliseconds, or Infinity for no expiry`);
}

/**
 * The `ttl` in a method's options, which may be "keep" if `mayKeep`.
 * @throws {TypeError | RangeError} If the options are not valid.
 */
export function ttlIn(options: unknown, action: string): number | undefined;
export function ttlIn(options: unknown, action: string, mayKeep: true): number | "keep" | undefined;
export function ttlIn(options: unknown, action: string, mayKeep = false): number | "keep" | undefined {
  if (options === undefined || options === null || isBeingIterated(options)) return undefined;
  const ttl = soleOption(options, "ttl", action);
  if (mayKeep && ttl === "keep") return ttl;
  checkTtl(ttl, action);
  return ttl;
}

/**
 * The `prefix` in a method's options, or "".
 * @throws {TypeError} If the options are not valid.
 */
export function prefixIn(options: unknown, action: string): string {
  const prefix = options === undefined ? undefined : soleOption(options, "prefix", action);
  check(prefix === undefined || typeof prefix === "string", action, "prefix", prefix, "a string");
  return prefix ?? "";
}

/**
 * Whether `clear` was called as a listener or callback, as in `process.on("SIGHUP", map.clear)`. False for anything
 * that may be meant as a filter, such as a lone string, because ignoring a filter would delete too much.
 */
export function areCallbackArguments(args: readonly unknown[]): boolean {
  const [first] = args;
  if (typeof first === "object" && first !== null && "prefix" in first) return false;
  if (args.length > 1 || first === null || typeof first === "boolean") return true;
  if (typeof first !== "object" || Array.isArray(first) || tagOf(first) === "RegExp") return false;
  // True for a class instance, such as an event. Don't compare with `Object.prototype`, which differs between realms.
  return Object.getPrototypeOf(Object.getPrototypeOf(first) ?? first) !== null;
}

/** Whether the arguments come from an array's or set's `forEach` or `map`, so that only the first one matters. */
export function areLoopArguments(item: unknown, place: unknown, list: unknown): boolean {
  return Array.isArray(list) ? list[place as number] === item : list instanceof Set && place === item;
}

/** `forEach` and similar methods pass their collection third, which is where `set` and `update` take options. */
function isBeingIterated(options: NonNullable<unknown>): boolean {
  const { forEach, length, size } = options as Record<string, unknown>;
  return typeof forEach === "function" && (length ?? size) !== 0;
}

function soleOption(options: unknown, name: string, action: string): unknown {
  checkOptions(options, [name], action);
  // Objects such as a Date or a Map have no keys for `checkOptions` to refuse.
  check(tagOf(options) === "Object", action, "the options argument", options, `a plain object, as in { ${name} }`);
  return (options as Record<string, unknown>)[name];
}

function tagOf(value: unknown): string {
  return Object.prototype.toString.call(value).slice("[object ".length, -1);
}
