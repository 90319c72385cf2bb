import { assert, assertEquals } from "@std/assert";
import { retry } from "@std/async";
import type { Actors } from "../fixtures/actors.ts";

const SOON = { maxAttempts: 500, minTimeout: 10, maxTimeout: 40 };

/** Resolves once a handler has come to that gate. */
export function reached({ control }: Actors, gate: string): Promise<void> {
  return retry(async () => assert(await control.arrivals(gate) > 0, `Nothing came to the gate ${gate}`), SOON);
}

/** Resolves once `read` gives that value. */
export function becomes(read: () => unknown, expected: unknown): Promise<void> {
  return retry(async () => assertEquals(await read(), expected), SOON);
}
