// Validates what arrives on a socket. A host trusts its links, so nothing that could make it throw may be forwarded.
import type { Address, Probe } from "../../interface/hosting.ts";

/** @throws Unless `ok`. The throw closes the connection. */
export function expect(ok: boolean, what: string): asserts ok {
  if (!ok) throw new Error(`A frame has a bad ${what}`);
}

export function isAddress(value: unknown): value is Address {
  const { name, module, handlers, ownThread, mailboxLimit } = value as Address;
  return typeof name === "string" && typeof module === "string" && typeof ownThread === "boolean" &&
    typeof mailboxLimit === "number" && isListOf(handlers, isString);
}

export function isProbe(value: unknown): value is Probe {
  const { stamp, path } = value as Probe;
  return typeof stamp === "number" && isListOf(path, isString);
}

export function isListOf<T>(list: unknown, isItem: (item: unknown) => item is T): list is T[] {
  // Unlike `every`, `findIndex` stops at a hole. A few bytes can encode a sparse array with billions of holes.
  return Array.isArray(list) && list.findIndex((item) => !isItem(item)) < 0;
}

function isString(value: unknown): value is string {
  return typeof value === "string";
}
