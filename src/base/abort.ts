// Listening to an AbortSignal that many calls share.
import { type Linked, List } from "./list.ts";

interface AbortListener extends Linked<AbortListener> {
  /** Undefined once the listener has been removed. */
  listener: (() => void) | undefined;
}

const listeners = new WeakMap<AbortSignal, List<AbortListener>>();

/**
 * Calls `listener` when `signal` aborts. Many calls may share a signal, so they share one event listener: Node warns
 * about more than ten, and both runtimes take linear time to add or remove one.
 */
export function onAbort(signal: AbortSignal, listener: () => void): () => void {
  let all = listeners.get(signal);
  if (!all) {
    listeners.set(signal, all = new List());
    signal.addEventListener("abort", aborted);
  }
  const entry: AbortListener = { listener, previous: undefined, next: undefined };
  all.push(entry);
  return () => {
    if (!entry.listener) return;
    entry.listener = undefined;
    all.remove(entry);
    if (all.size > 0) return;
    listeners.delete(signal);
    signal.removeEventListener("abort", aborted);
  };
}

function aborted(this: AbortSignal): void {
  // Newest first: cancelling a running call frees its actor, which must find the queued ones already cancelled.
  for (const entry of listeners.get(this)?.toArray().reverse() ?? []) entry.listener?.();
}
