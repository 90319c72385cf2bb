// Work that a caller has handed over and that no host here has seen: the calls that wait for a pool's member, what waits
// behind a collection's update, a queue's consumers, and the calls that an engine has taken. A shutdown sees it through
// first, or it would land on freshly started actors.
import { ActorStoppedError } from "../base/errors.ts";
import { pollUntil } from "../platform/clock.ts";

/** One piece of such work. */
export interface Work {
  /** Names it in errors. */
  readonly label?: string;
  /** Present if it would otherwise go on for ever. Asks it to end soon. */
  wrapUp?(): void;
  /** Rejects it. `reason` makes the error, given whether it may have started. */
  cancel(reason: (started: boolean) => unknown): void;
}

/** This thread's work, each with the names of the local actors that it has yet to send to. Whoever adds one removes it. */
export const unfinishedWork: Map<Work, readonly string[]> = new Map();

/** Waits for this work, and cancels what is left when `now()` passes `deadline`. Never rejects. */
export async function finishWork(works: Work[], deadline: number): Promise<void> {
  for (const work of works) work.wrapUp?.();
  let done = 0;
  await pollUntil(() => {
    while (done < works.length && !unfinishedWork.has(works[done])) done++;
    return done === works.length;
  }, deadline);
  for (const work of works.reverse()) {
    if (unfinishedWork.has(work)) work.cancel((started) => timedOut(work, started));
  }
}

function timedOut({ label = "a call" }: Work, started: boolean): Error {
  const fate = started ? "It may have arrived, and may still run" : "It never ran, and never will";
  return new ActorStoppedError(`shutdown() stopped waiting for ${label} at its timeout. ${fate}`);
}
