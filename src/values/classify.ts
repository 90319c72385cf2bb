// Decides which kind of object structuredClone would take a value for, for both encodings.

import { types } from "node:util";
import { Refusal } from "./refusal.ts";

/** A "record" is copied as its enumerable own properties, on to a plain object. */
export type ValueKind =
  | "record"
  | "array"
  | "map"
  | "set"
  | "date"
  | "regexp"
  | "boxed"
  | "buffer"
  | "view"
  | "error";

const PLAIN_DATA = "Send plain data instead";

const BUILT_IN_PROTOTYPES = new Set<object | null>([
  null,
  ...[Object, Array, Map, Set, Date, RegExp, ArrayBuffer, Uint8Array].map((type) => type.prototype),
]);

/** Prototypes of classes that `hidesItsContent` has found to have no internal state. */
const ordinaryPrototypes = new WeakSet<object>();

/** Whether to offer the object to `Extension.pack`. False for common built-in objects and for revoked proxies. */
export function mayBeCustom(value: object): boolean {
  return types.isProxy(value) ? !isRevoked(value) : !BUILT_IN_PROTOTYPES.has(Object.getPrototypeOf(value));
}

/**
 * Checks internal slots, so subclasses and objects from other realms count as their built-in base class.
 *
 * @throws {Refusal} If the object cannot travel.
 */
export function classify(value: object): ValueKind {
  if (types.isProxy(value)) throw new Refusal("a Proxy", "Send a plain copy of its data instead");
  if (Array.isArray(value)) return "array";
  if (ArrayBuffer.isView(value)) return "view";
  if (types.isDate(value)) return "date";
  if (types.isMap(value)) return "map";
  if (types.isSet(value)) return "set";
  if (value instanceof Error || types.isNativeError(value)) return "error";
  if (types.isArrayBuffer(value)) return "buffer";
  if (types.isRegExp(value)) return "regexp";
  if (types.isBoxedPrimitive(value)) return "boxed";
  if (types.isSharedArrayBuffer(value)) {
    throw new Refusal("a SharedArrayBuffer", "Send a copy in an ordinary ArrayBuffer instead");
  }
  const tag = Object.prototype.toString.call(value).slice("[object ".length, -1);
  if (isPlatformObject(value, tag) || hidesItsContent(value)) {
    const name = tag === "Object" || tag === "EventTarget" ? value.constructor?.name || tag : tag;
    throw new Refusal(`${/^[AEIO]/.test(name) ? "an" : "a"} ${name}`, PLAIN_DATA);
  }
  return "record";
}

/**
 * An arguments object is the only built-in object whose prototype makes it look like a plain record.
 *
 * @throws {Refusal} If this is one.
 */
export function refuseIfArguments(record: object): void {
  if (types.isArgumentsObject(record)) throw new Refusal("an arguments object", "Send an array instead");
}

/** The refusal for a function or a symbol. */
export function refusePrimitive(value: unknown): Refusal {
  return new Refusal(`a ${typeof value}`, PLAIN_DATA);
}

/** The values of a Set, or the alternating keys and values of a Map. A subclass's overrides are ignored. */
export function itemsOf(kind: "map" | "set", collection: object): unknown[] {
  if (kind === "set") return [...Set.prototype.values.call(collection)];
  const items: unknown[] = [];
  Map.prototype.forEach.call(collection, (item, key) => items.push(key, item));
  return items;
}

/** The primitive inside an object of the kind "boxed". */
export function unbox(value: object): unknown {
  if (types.isNumberObject(value)) return Number.prototype.valueOf.call(value);
  if (types.isStringObject(value)) return String.prototype.valueOf.call(value);
  if (types.isBooleanObject(value)) return Boolean.prototype.valueOf.call(value);
  if (types.isBigIntObject(value)) return BigInt.prototype.valueOf.call(value);
  return Symbol.prototype.valueOf.call(value);
}

function isRevoked(proxy: object): boolean {
  try {
    // Runs no trap.
    Array.isArray(proxy);
    return false;
  } catch {
    return true;
  }
}

/** Promise, URL, Blob and the like, some of which structuredClone would quietly empty. */
function isPlatformObject(value: object, tag: string): boolean {
  if (tag === "Module") return types.isModuleNamespaceObject(value);
  // Users extend EventTarget for classes of their own, whose fields are worth copying.
  if (tag === "Object" || tag === "EventTarget") return false;
  const type: unknown = Reflect.get(globalThis, tag);
  return typeof type === "function" && type.prototype !== undefined && value instanceof type;
}

/** Detects internal state by trying structuredClone, but only on an object with no keys, so that no getter runs. */
function hidesItsContent(value: object): boolean {
  const prototype = Object.getPrototypeOf(value);
  if (prototype === null || ordinaryPrototypes.has(prototype)) return false;
  if (Object.keys(value).length > 0) return false;
  try {
    // Test whether the copy is a plain object by the length of its prototype chain, as it may be from another realm.
    if (Object.getPrototypeOf(Object.getPrototypeOf(structuredClone(value))) !== null) return true;
  } catch {
    return true;
  }
  ordinaryPrototypes.add(prototype);
  return false;
}
