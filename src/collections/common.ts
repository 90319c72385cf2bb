// What the three kinds of collection have in common.
import { dispatcher } from "../api/ref.ts";
import { checkCount } from "../base/checks.ts";
import { explained } from "../protocol/payloads.ts";
import { decode, encode } from "../values/wire/mod.ts";

/** All kinds share one name space, so that the core refuses a name used for two (One owner). Stores hold this name. */
export function actorName(name: string): string {
  return `collection:${name}`;
}

/** The handle that this thread has for `name`, made on first use. */
export function handleOf<H>(handles: Map<string, H>, name: string, make: () => H): H {
  let handle = handles.get(name);
  if (!handle) handles.set(name, handle = make());
  return handle;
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

/** @throws {TypeError | RangeError} Unless `limit` is undefined, `Infinity` or a whole number above 0. */
export function checkLimit(limit: unknown, action: string, subject: string): void {
  if (limit !== Infinity) checkCount(limit, 1, action, subject);
}
