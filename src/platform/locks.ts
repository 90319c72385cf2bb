// Deno's Web Locks, which all threads of a process share and which a thread loses when it ends.

interface Locks {
  request(name: string, options: object, callback: (lock: unknown) => unknown): Promise<unknown>;
  query(): Promise<{ held: { name: string }[] }>;
}

/** The coordinator holds the first. Each thread that outlives the others, and so can start it, leaves the second. */
export const COORDINATOR_LOCK = "soloist/1/coordinator", ANCHOR_MARK = "soloist/1/anchor";

/** The lock that the host on this thread holds. */
export function hostLock(threadId: number): string {
  return `soloist/1/host/${threadId}`;
}

function locks(): Locks {
  return (globalThis as unknown as { navigator: { locks: Locks } }).navigator.locks;
}

/**
 * Holds a lock until this thread ends. Resolves with false if another thread has it. The lock keeps the thread alive.
 * It also makes `terminate` stop a busy loop, which Deno otherwise lets run.
 */
export function holdLock(name: string): Promise<boolean> {
  return new Promise((resolve, reject) => {
    // The request also rejects if the lock is stolen later. This promise has resolved by then, so that is ignored.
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
 * Leaves a mark: a shared lock that other threads can see until this thread ends, even while it is blocked, but that
 * does not keep it alive. Deno takes the lock and then reads `signal.aborted`, so throwing from that getter leaves the
 * lock taken with nothing waiting on it. If Deno changes this there will be no mark, which callers allow for.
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
