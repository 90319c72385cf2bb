// The calling thread's side of a shutdown. protocol/wind_down.ts has the hosts' side.
import { currentTurn } from "../actor/context.ts";
import { checkDuration, checkOptions } from "../base/checks.ts";
import { ActorError, ActorStoppedError } from "../base/errors.ts";
import { beginClosing, enqueue, hurryClosing } from "../caller/connection.ts";
import type { Hub } from "../caller/hub.ts";
import { outstandingWork, type Work } from "../caller/outstanding.ts";
import { after, now, pollUntil, timeLeft } from "../platform/clock.ts";
import { role } from "../protocol/role.ts";

const DEFAULT_TIMEOUT_MS = 5000;
/** Tests set this key on `globalThis` to lengthen the grace period, so that a paused thread cannot use it up. */
const GRACE_FOR_TESTS = Symbol.for("soloist.graceMs");

/**
 * Lets the messages already sent finish, stops every actor and ends the library's threads. Whatever is still running
 * after `timeout` milliseconds, 5,000 by default, is cut off, and its callers get `ActorStoppedError`; the actors that
 * are not stuck then have 200 ms more to stop. A later message starts everything again. A program does not need this in
 * order to exit.
 *
 * @throws {TypeError | RangeError} If an option is unknown or not valid. As a rejection.
 * @throws {ActorError} If it is called by an actor or in a transaction, which would wait for itself.
 */
export async function shutdown(options: { timeout?: number } = {}): Promise<void> {
  checkOptions(options, ["timeout"], "shut down");
  checkDuration(options.timeout, "shut down", "timeout");
  if (role?.kind === "host" || (currentTurn()?.phase ?? "done") !== "done") {
    throw new ActorError(
      "Cannot shut down from an actor's thread, a handler or a transaction, which would wait for itself. Call " +
        "shutdown() from the program that uses the actors, inside if (!isActorThread) { ... } if that also declares one",
    );
  }
  const timeout = options.timeout ?? DEFAULT_TIMEOUT_MS, deadline = now() + timeout;
  const here: Work[] = [], elsewhere: Work[] = [];
  for (const [work, names] of outstandingWork()) if (work.cancel) (names.length > 0 ? here : elsewhere).push(work);
  await Promise.all([finishWork(elsewhere, deadline), endActors(here, deadline)]);
}

/** Shuts the hub down, after all that this thread has sent so far and before all that it sends later. */
function endActors(works: Work[], deadline: number): Promise<void> {
  // This shutdown may be queued behind one with a longer timeout, so hurry that one when this deadline passes.
  const stopHurrying = after(timeLeft(deadline), hurryClosing);
  return new Promise<void>((resolve, reject) =>
    enqueue({
      run(hub) {
        stopHurrying();
        close(hub, works.filter((work) => outstandingWork().has(work)), deadline).then(resolve, reject);
      },
      fail: () => resolve(),
      skip: resolve,
      letsMessagesThrough: works.length > 0,
    })
  ).finally(stopHurrying);
}

async function close(hub: Hub, works: Work[], deadline: number): Promise<void> {
  const allowed = new Set(works.flatMap((work) => outstandingWork().get(work)!));
  beginClosing(allowed);
  hub.state.grace = (globalThis as Record<symbol, number | undefined>)[GRACE_FOR_TESTS] ?? 0;
  if (works.length > 0) {
    // The hosts start winding down first, because the work may wait for a handler that they must reject in `until`.
    await hub.drain(timeLeft(deadline));
    await finishWork(works, deadline);
    allowed.clear();
  }
  await hub.shutdown(timeLeft(deadline));
}

/** Waits for this work, and cancels what is left when `now()` passes `deadline`. Never rejects. */
async function finishWork(works: Work[], deadline: number): Promise<void> {
  const outstanding = outstandingWork();
  for (const work of works) work.wrapUp?.();
  let done = 0;
  await pollUntil(() => {
    while (done < works.length && !outstanding.has(works[done])) done++;
    return done === works.length;
  }, deadline);
  for (const work of works.reverse()) if (outstanding.has(work)) work.cancel!((started) => timedOut(work, started));
}

function timedOut({ label = "a call" }: Work, started: boolean): Error {
  const fate = started ? "It may have arrived, and may still run" : "It never ran, and never will";
  return new ActorStoppedError(`shutdown() stopped waiting for ${label} at its timeout. ${fate}`);
}
