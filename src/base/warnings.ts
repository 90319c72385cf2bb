// Warnings that are printed once in a process, however many threads raise them.

/** Adds a key to a set that all threads share, and returns whether the key was new. */
type Register = (key: string) => boolean;

const warned = new Set<string>();
let register: Register | undefined;

/** Prints the message, unless there has been a warning with this key. */
export function warnOnce(key: string, message: string): void {
  if (warned.has(key)) return;
  warned.add(key);
  if (register?.(key) ?? true) console.warn(`Soloist: ${message}`);
}

/** Shares this thread's warning keys with the others. Until then, it suppresses only its own repeats. */
export function shareWarnings(shared: Register): void {
  register = shared;
  for (const key of warned) shared(key);
}
