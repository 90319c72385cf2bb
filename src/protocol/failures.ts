// Delivers a failure that no caller receives to this thread's `onError`, or to stderr.
import type { Address } from "../actor/address.ts";
import { runOutsideTurns } from "../actor/context.ts";
import { callLabel } from "../actor/operations.ts";
import type { Origin } from "./messages.ts";

/** The `onError` of `configure`. */
export type ErrorListener = (error: unknown, source: { name: string; key: string } | undefined) => void;

/** Sends a failure to one `onError` in the process. */
export type Reporter = (error: unknown, origin: Origin) => void;

let listener: ErrorListener | undefined;

export function hasListener(): boolean {
  return listener !== undefined;
}

export function setListener(onError: ErrorListener): void {
  listener = onError;
}

/** The origin of a failure in one operation of one actor. */
export function originIn(address: Address, key: string, operation: number): Origin {
  return { source: { name: address.name, key }, summary: `${callLabel(address, key, operation)} failed` };
}

/** Never throws, whatever `onError` does. */
export function handleHere(error: unknown, { source, summary }: Origin): void {
  const print = (): void => console.error(`Soloist: ${summary}:`, error);
  if (!listener) return print();
  runOutsideTurns(() => new Promise((resolve) => resolve(listener!(error, source)))).catch((failure) => {
    print();
    console.error("Soloist: onError failed on that:", failure);
  });
}
