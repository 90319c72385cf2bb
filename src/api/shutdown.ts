// The calling thread's side of a shutdown. threads/wind_down.ts has the other.
import { beginClosing, enqueue, hurryClosing } from "../caller/connection.ts";
import type { Hub } from "../caller/hub.ts";
import { after, now, timeLeft } from "../platform/clock.ts";
import { backlog, clearBacklog, type Work } from "./unfinished_work.ts";

/** Shuts the hub down, after all that this thread has sent so far and before all that it sends later. */
export function endActors(timeout: number): Promise<void> {
  const deadline = now() + timeout, works = [...backlog.keys()];
  // It may have to wait behind an earlier shutdown that has a longer timeout.
  const stopHurrying = after(timeout, hurryClosing);
  return new Promise<void>((resolve, reject) =>
    enqueue({
      run(hub) {
        stopHurrying();
        close(hub, works.filter((work) => backlog.has(work)), deadline).then(resolve, reject);
      },
      fail: () => resolve(),
      skip: resolve,
    })
  ).finally(stopHurrying);
}

async function close(hub: Hub, works: Work[], deadline: number): Promise<void> {
  const excused = new Set(works.map((work) => backlog.get(work)!));
  beginClosing(excused);
  if (works.length > 0) {
    // The hosts begin meanwhile, because a work may wait for a handler that only they can take out of `until`.
    await hub.drain(timeLeft(deadline));
    await clearBacklog(works, deadline);
    excused.clear();
  }
  await hub.shutdown(timeLeft(deadline));
}
