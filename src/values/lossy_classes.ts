// A class instance is copied as plain data (Copied). If that loses methods or hidden data, this warns once per class.
import { Buffer } from "node:buffer";
import { types } from "node:util";
import { warnOnce } from "../base/warnings.ts";
import { itemsOf, type ValueKind } from "./classify.ts";
import { itemStep, pathOf, propertyStep } from "./refusal.ts";

/** By prototype, what an instance loses. Empty once its class has had its warning. */
const losses = new WeakMap<object, readonly string[]>();

/** Whether a copy loses something and the class has had no warning yet. Only a class's first instance is examined. */
export function isNewlyLossy(instance: object, kind: ValueKind): boolean {
  const prototype = Object.getPrototypeOf(instance);
  let lost = losses.get(prototype);
  if (!lost) {
    // These are meant to arrive as a Uint8Array, and as the nearest error that both sides know.
    const expected = Buffer.isBuffer(instance) || kind === "error";
    losses.set(prototype, lost = expected ? [] : [...inheritedBy(instance), ...hiddenIn(instance, kind)]);
  }
  return lost.length > 0;
}

/** Warns about `instance`, giving its path in `root`. If `root` is an argument, `index` is its position. */
export function warnOfLoss(instance: object, root: object, index: number | undefined): void {
  const prototype = Object.getPrototypeOf(instance), lost = losses.get(prototype);
  // Since the instance was noted, a getter may have triggered this warning itself, or changed the instance's class.
  if (!lost?.length) return;
  losses.set(prototype, []);
  const name = classOf(prototype)?.name, path = pathTo(instance, root);
  const what = name ? `an instance of ${name}` : "an object with a prototype of its own";
  const where = `${path && ` at ${path}`}${index === undefined ? "" : ` in argument ${index + 1}`}`;
  const shown = lost.length > 4 ? [...lost.slice(0, 3), `${lost.length - 3} more members`] : lost;
  warnOnce(
    // Each thread has its own copy of a class, so identify the class by its name and members.
    `class ${name} ${name && lost}`,
    `${what}${where} is copied as plain data, without ${shown.join(", ")}. That happens whenever it is sent, stored ` +
      "or rolled back. Use plain data in messages and state, and make the instance from that where it is needed",
  );
}

/** The members that an instance inherits, stopping at the first built-in class, whose members the copy has too. */
function inheritedBy(instance: object): Set<string> {
  const lost = new Set<string>();
  for (let link = Object.getPrototypeOf(instance); link && !types.isProxy(link); link = Object.getPrototypeOf(link)) {
    const type = classOf(link), source = type ? Function.prototype.toString.call(type) : "";
    if (/\{\s*\[native code\]\s*\}$/.test(source)) break;
    // Private fields can be detected only in the class's source text.
    if (/[\s{;.]#[\p{ID_Start}_$]/u.test(source)) lost.add("its private fields");
    for (const key of Reflect.ownKeys(link)) {
      const isMethod = typeof Object.getOwnPropertyDescriptor(link, key)!.value === "function";
      if (key !== "constructor" && key !== Symbol.toStringTag) lost.add(`${String(key)}${isMethod ? "()" : ""}`);
    }
  }
  return lost;
}

/** The own properties that a copy of this kind leaves out. */
function hiddenIn(instance: object, kind: ValueKind): string[] {
  if (kind === "array" || kind === "view" || kind === "boxed") return [];
  if (kind !== "record") return Object.keys(instance);
  return Reflect.ownKeys(instance)
    .filter((key) => typeof key === "symbol" || !Object.prototype.propertyIsEnumerable.call(instance, key)).map(String);
}

function classOf(prototype: object): { readonly name: string } | undefined {
  const type = types.isProxy(prototype) ? undefined : Object.getOwnPropertyDescriptor(prototype, "constructor")?.value;
  return typeof type === "function" ? type : undefined;
}

/** Searches from the root, so the walk need not track its path. Runs no getter: a value behind one gives "". */
function pathTo(target: object, root: object): string {
  const parents = new Map<object, [parent: object, step: string] | undefined>([[root, undefined]]);
  for (const parent of parents.keys()) {
    if (parents.has(target)) break;
    for (const [step, child] of childrenOf(parent)) {
      if (typeof child === "object" && child !== null && !parents.has(child)) parents.set(child, [parent, step]);
    }
  }
  const steps = [];
  for (let at = parents.get(target); at; at = parents.get(at[0])) steps.push(at[1]);
  return pathOf(steps.reverse());
}

function childrenOf(parent: object): [step: string, child: unknown][] {
  if (types.isProxy(parent) || ArrayBuffer.isView(parent)) return [];
  const kind = types.isMap(parent) ? "map" : types.isSet(parent) ? "set" : undefined;
  if (kind) return itemsOf(kind, parent).map((item, index, items) => [itemStep(kind, items, index), item]);
  return Object.keys(parent).map((key) => [propertyStep(key), Object.getOwnPropertyDescriptor(parent, key)?.value]);
}
