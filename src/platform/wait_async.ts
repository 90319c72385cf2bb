// Waiting on shared memory without blocking. Before version 24, Node can crash the process if a thread is notified just
// as it is being torn down. On those versions, an exiting worker therefore wakes its own waiters first.
import process from "node:process";
import { isMainThread } from "node:worker_threads";
import { isDeno } from "./runtime.ts";

const atRisk = !isDeno && !isMainThread && parseInt(process.versions.node) < 24;
let pending: Set<() => void> | undefined;

/**
 * Resolves when the word is notified, or is undefined if the word is not `value`. It keeps no thread alive. It may also
 * resolve for no reason, if another thread that waits on the word exits.
 */
export function waitAsync(words: Int32Array, index: number, value: number): Promise<unknown> | undefined {
  const wait = Atomics.waitAsync(words, index, value);
  if (!wait.async) return undefined;
  if (atRisk) endAtExit(wait.value, () => Atomics.notify(words, index));
  return wait.value;
}

function endAtExit(wait: Promise<unknown>, end: () => void): void {
  if (!pending) process.on("exit", () => pending!.forEach((end) => end()));
  (pending ??= new Set()).add(end);
  wait.then(() => pending!.delete(end));
}
