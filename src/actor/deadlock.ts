// Finds cycles of waiting turns, on one thread or several, with no central graph (Always settles).
//
// A turn waits for each call that it awaits, and a queued or parked call waits for the turns that hold its actor. A
// wait that has lasted a while takes a stamp (an increasing number) and sends a probe along those edges. Probes pass
// only through waits with older stamps, so only the newest wait in a cycle gets its own probe back, and exactly one
// call is rejected. A probe follows its call through the same ordered link, so it never sees an edge that has gone.
import { DeadlockError } from "../base/errors.ts";
import type { Probe, Turn, Wait } from "./turn.ts";

const REMEDY =
  "Send one of these calls with tell(), or make it inside self.outside(), so that its actor is free meanwhile";

/** Sends a probe from a wait that has just been stamped. */
export function startProbe(wait: Wait): void {
  if (wait.turn.phase !== "done") wait.forward({ stamp: wait.stamp, path: [wait.turn.describe()] });
}

/** Forwards a probe that has reached `turn` through the waits of that turn and of the turns that block it. */
export function chase(turn: Turn, probe: Probe): void {
  if (!turn.scheduler || turn.phase === "done") return;
  for (const waiter of [turn, ...turn.scheduler.blockers(turn)]) {
    for (const wait of waitsOf(waiter)) {
      if (wait.stamp === probe.stamp) return wait.fail(deadlock(probe.path), probe);
      if (wait.stamp === 0 || wait.stamp > probe.stamp || wait.visited === probe.stamp) continue;
      wait.visited = probe.stamp;
      wait.forward({ ...probe, path: [...probe.path, turn.scheduler.describe(waiter)] });
    }
  }
}

/** Makes the turn's waits probe again. The turn has begun to block others, which may have closed a new cycle. */
export function renewWaits(turn: Turn): void {
  for (const wait of waitsOf(turn)) wait.renew();
}

function waitsOf({ waits, pause, inner }: Turn): Wait[] {
  const ofWork = pause?.outcome ? undefined : pause?.work?.waits;
  return [...waits ?? [], ...ofWork ?? [], ...inner?.waits ?? []];
}

/** The error for a cycle of these waiting handlers. */
export function deadlock(cycle: readonly string[], remedy: string = REMEDY): DeadlockError {
  return new DeadlockError(`Deadlock: ${[...cycle, cycle[0]].join(" waits for ")}. ${remedy}`, { cycle });
}
