// Listening to an AbortSignal that many calls share.

const listeners = new WeakMap<AbortSignal, Set<() => void>>();

/**
 * Calls `listener` when `signal` aborts. Many calls may share a signal, so they share one event listener: Node warns
 * about more than ten, and both runtimes take linear time to add or remove one.
 */
export function onAbort(signal: AbortSignal, listener: () => void): () => void {
  let all = listeners.get(signal);
  if (!all) {
    listeners.set(signal, all = new Set());
    signal.addEventListener("abort", aborted);
  }
  all.add(listener);
  return () => {
    if (!all.delete(listener) || all.size > 0) return;
    listeners.delete(signal);
    signal.removeEventListener("abort", aborted);
  };
}

function aborted(this: AbortSignal): void {
  // Newest first: cancelling a running call frees its actor, which must find the queued ones already cancelled.
  for (const listener of [...listeners.get(this) ?? []].reverse()) listener();
}
