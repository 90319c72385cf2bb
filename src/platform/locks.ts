// Deno's Web Locks, which all threads of a process share and which a thread loses when it ends.

interface Locks {
  request(name: string, options: object, callback: (lock: unknown) => unknown): Promise<unknown>;
  query(): Promise<{ held: { name: string }[] }>;
}

/** The lock that the coordinator holds, and the mark of a thread that lasts and can start one. */
export const COORDINATOR_LOCK = "soloist/1/coordinator", ANCHOR_MARK = "soloist/1/anchor";

/** The lock that the host on this thread holds. */
export function hostLock(threadId: number): string {
  return `soloist/1/host/${threadId}`;
}

function locks(): Locks {
  return (globalThis as unknown as { navigator: { locks: Locks } }).navigator.locks;
}

/**
 * Holds a lock until this thread ends, unless another has it. The lock keeps the thread alive. It also makes
 * `terminate` stop a busy loop, which Deno otherwise lets run.
 */
export function holdLock(name: string): Promise<boolean> {
  return new Promise((resolve, reject) => {
    // The request is rejected as well if the lock is stolen later, which then changes nothing.
    locks().request(name, { ifAvailable: true }, (lock) => {
      resolve(lock !== null);
      return lock && new Promise(() => {});
    }).catch(reject);
  });
}

/** Takes a lock from its holder at once. */
export function stealLock(name: string): void {
  locks().request(name, { steal: true }, () => {});
}

/** Resolves when the thread that holds the lock has ended. */
export function whenReleased(name: string): Promise<unknown> {
  return locks().request(name, {}, () => {});
}

/**
 * Leaves a mark that other threads can see until this one ends, even while it is blocked, and that does not
 * keep it alive as holding a lock would. Deno takes the lock and then reads `signal.aborted`, so a throw from there
 * leaves the lock taken with nothing waiting on it. Should that change there is no mark, which callers allow for.
 */
export function leaveMark(name: string): void {
  const signal = Object.defineProperty(new AbortController().signal, "aborted", {
    get(): never {
      throw new Error("The mark is left");
    },
  });
  const expected = (): void => {};
  locks().request(name, { mode: "shared", signal }, expected).catch(expected);
}

/** The names of the locks and marks that any thread has. */
export async function heldLocks(): Promise<string[]> {
  return (await locks().query()).held.map(({ name }) => name);
}
