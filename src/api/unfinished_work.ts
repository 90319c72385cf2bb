// Work that a caller has handed over and that no host has seen yet: the calls that wait for a pool's member, and what
// waits behind a collection's update. A shutdown sees it through first, or it would land on freshly started actors.
import { ActorStoppedError } from "../base/errors.ts";
import { now, pollUntil } from "../platform/clock.ts";

/** One piece of such work. */
export interface Work {
  /** Rejects it, if it has not been sent. */
  cancel(reason: () => unknown): void;
}

/** This thread's works, each with the name of the actors that it is for. Whoever adds one takes it out. */
export const backlog: Map<Work, string> = new Map();

/** Waits for these works, and cancels those left when `now()` passes `deadline`. Never rejects. */
export async function clearBacklog(works: Work[], deadline: number): Promise<void> {
  let done = 0;
  await pollUntil(() => {
    while (done < works.length && !backlog.has(works[done])) done++;
    return done === works.length;
  }, deadline);
  for (const work of works.reverse()) if (backlog.has(work)) work.cancel(neverSent);
}

function neverSent(): Error {
  return new ActorStoppedError("shutdown() timed out while this call waited its turn. It never ran");
}
