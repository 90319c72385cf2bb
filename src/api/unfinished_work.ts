// Work that a caller has handed over and that no host has seen yet: the calls that wait for a pool's member, and what
// waits behind a collection's update. A shutdown sees it through first, or it would land on freshly started actors.
import { ActorStoppedError } from "../base/errors.ts";
import { pollUntil } from "../platform/clock.ts";

/** One piece of such work. */
export interface Chore {
  /** Rejects it, if it has not been sent. */
  cancel(reason: () => unknown): void;
}

/** This thread's chores, each with the name of the actors that it is for. Whoever adds one takes it out. */
export const backlog: Map<Chore, string> = new Map();

/** Waits for these chores, and cancels those left when `performance.now()` passes `deadline`. Never rejects. */
export async function clearBacklog(chores: Chore[], deadline: number): Promise<void> {
  let done = 0;
  await pollUntil(() => {
    while (done < chores.length && !backlog.has(chores[done])) done++;
    return done === chores.length;
  }, deadline);
  for (const chore of chores.reverse()) if (backlog.has(chore)) chore.cancel(neverSent);
}

function neverSent(): Error {
  return new ActorStoppedError("shutdown() timed out while this call waited its turn. It never ran");
}
