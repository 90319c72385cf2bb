// Orders the steps of a test across threads. A gate is a counter, so its name must be unique in the whole suite.

import { counter } from "@soloist/actors";
import { setTimeout as pause } from "node:timers/promises";

const PATIENCE_MS = 30_000;

function checkPatience(since: number, what: string): void {
  if (Date.now() - since > PATIENCE_MS) throw new Error(`Gave up after ${PATIENCE_MS} ms of waiting for ${what}`);
}

/** Resolves with the first truthy result of `look`. */
export async function eventually<T>(look: () => T | Promise<T>, what: string = String(look)): Promise<NonNullable<T>> {
  for (const since = Date.now();; await pause(1)) {
    const found = await look();
    if (found) return found;
    checkPatience(since, what);
  }
}

/** A name that no earlier call on any thread has returned, for gates and keys of tests that run more than once. */
export async function unique(label: string): Promise<string> {
  return `${label} ${(await counter("support: unique")).add()}`;
}

/** Opens the gate, or counts one more arrival at it. Returns how many there have been. */
export async function open(gate: string): Promise<number> {
  return (await counter(gate)).add();
}

/** Waits until the gate has been opened `times` times. */
export async function opened(gate: string, times = 1): Promise<void> {
  const count = await counter(gate);
  await eventually(() => count.value >= times, `gate "${gate}" to open ${times} times`);
}

/** Waits until `parties` callers have come here. */
export async function barrier(gate: string, parties: number): Promise<void> {
  await open(gate);
  await opened(gate, parties);
}

/** Opens `entered`, and from that moment keeps this thread from its event loop until `gate` opens and `last` has run. */
export async function blockUntil(gate: string, entered = `${gate}: entered`, last?: () => unknown): Promise<void> {
  const [count, entries] = [await counter(gate), await counter(entered)];
  const word = new Int32Array(new SharedArrayBuffer(4));
  entries.add();
  for (const since = Date.now(); count.value === 0; Atomics.wait(word, 0, 0, 1)) checkPatience(since, `gate "${gate}"`);
  last?.();
}
