// Work that a caller has handed over and that no host has seen yet: the calls that wait for a pool's member, and what
// waits behind a collection's update. A shutdown sees it through first, or it would land on freshly started actors.
import { ActorStoppedError } from "../errors.ts";
import { pollUntil } from "../timers.ts";

/** One piece of such work. */
export interface Chore {
  /** Rejects it, if it has not been sent. */
  cancel(reason: () => unknown): void;
}

/** This thread's chores. Whoever adds one takes it out. */
export const backlog: Set<Chore> = new Set();

/** Waits for the chores that there are now, and cancels those left after `timeout`. Never rejects. */
export async function clearBacklog(timeout: number): Promise<void> {
  const chores = [...backlog];
  let done = 0;
  await pollUntil(() => {
    while (done < chores.length && !backlog.has(chores[done])) done++;
    return done === chores.length;
  }, performance.now() + timeout);
  const reason = (): Error =>
    new ActorStoppedError(`shutdown() timed out after ${timeout} ms while this call waited its turn. It never ran`);
  for (const chore of chores.reverse()) if (backlog.has(chore)) chore.cancel(reason);
}
