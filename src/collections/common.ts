// What the three kinds of collection have in common.
import { printAs } from "../api/facade.ts";
import { withLimits } from "../api/messages.ts";
import { dispatcher, targetOf } from "../api/ref.ts";
import { show } from "../base/checks.ts";
import type { AnyRef } from "../base/types.ts";
import { explained, packThrown } from "../protocol/payloads.ts";
import { decode, encode, Reader } from "../values/wire/mod.ts";

/** All kinds share one name space, so that the core refuses a name used for two (One owner). Stores hold this name. */
export function actorName(name: string): string {
  return `collection:${name}`;
}

/** The name of a collection's actor, from its ref. */
export function nameOf(actor: AnyRef): string {
  return targetOf(actor, "use a collection").member.address.name;
}

/** The handle that this thread has for `name`, made on first use. */
export function handleOf<H extends object>(handles: Map<string, H>, kind: string, name: string, make: () => H): H {
  let handle = handles.get(name);
  if (!handle) handles.set(name, handle = printable(make(), `${kind}(${show(name)})`));
  return handle;
}

function printable<H extends object>(handle: H, label: string): H {
  return printAs(handle, Object.keys(handle), () => label);
}

/**
 * A ref for handlers that have done nothing while they wait. A limit then changes nothing, and a call that waits moves
 * to the next owner when this one leaves.
 */
export function exact<R extends AnyRef>(actor: R): R {
  // Without any limit, a call would not be marked as exact.
  return withLimits(actor, { timeout: Infinity }, true);
}

/**
 * `value` as another thread would receive it (Copied). `action` completes "Cannot ...".
 * @throws {TypeError | RangeError} If it cannot travel.
 */
export function copy<T>(value: T, action: string, subject: string): T {
  try {
    return decode(encode(value, dispatcher.extension), dispatcher.extension) as T;
  } catch (error) {
    throw explained(error, `Cannot ${action}`, subject);
  }
}

/** As much of a thrown value as can travel. */
export function copyThrown(error: unknown): unknown {
  const writer = packThrown(error, dispatcher.extension),
    reader = new Reader(writer.bytes.buffer, dispatcher.extension);
  try {
    reader.seek(0, writer.length);
    return reader.value();
  } finally {
    writer.release();
  }
}
