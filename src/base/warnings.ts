// Warnings that are printed once in a process, whichever threads have cause for them.

/** Enters a key in a register that all threads share, and tells whether it was new there. */
type Register = (key: string) => boolean;

const warned = new Set<string>();
let register: Register | undefined;

/** Prints the message, unless there has been a warning with this key. */
export function warnOnce(key: string, message: string): void {
  if (warned.has(key)) return;
  warned.add(key);
  if (register?.(key) ?? true) console.warn(`Soloist: ${message}`);
}

/** Until a thread has found the others and called this, it knows only of its own warnings. */
export function shareWarnings(shared: Register): void {
  register = shared;
  for (const key of warned) shared(key);
}
