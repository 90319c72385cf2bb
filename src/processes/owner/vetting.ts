// Checks on what comes from a socket. A host trusts its links, so nothing that could make it throw may reach one.
import type { Address } from "../../actor/address.ts";
import { BUILT_IN } from "../../actor/operations.ts";
import type { Probe } from "../../actor/turn.ts";

/** @throws Unless `ok`, which closes the connection. */
export function expect(ok: boolean, what: string): asserts ok {
  if (!ok) throw new Error(`A frame has a bad ${what}`);
}

export function isAddress(value: unknown): value is Address {
  const { name, module, operations, ownThread, mailboxLimit } = value as Address;
  return typeof name === "string" && typeof module === "string" && typeof ownThread === "boolean" &&
    typeof mailboxLimit === "number" && isListOf(operations, isString) &&
    BUILT_IN.every((one, i) => operations[i] === one);
}

export function isProbe(value: unknown): value is Probe {
  const { stamp, path } = value as Probe;
  return typeof stamp === "number" && isListOf(path, isString);
}

export function isListOf<T>(list: unknown, isItem: (item: unknown) => item is T): list is T[] {
  // Unlike `every`, this stops at a hole, and a few bytes can make an array of billions of those.
  return Array.isArray(list) && list.findIndex((item) => !isItem(item)) < 0;
}

function isString(value: unknown): value is string {
  return typeof value === "string";
}
