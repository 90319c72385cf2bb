// Counts the calls, tells and reports that this thread has under way. Hosts do not keep the process alive, so one
// that has any says so in the shared heap, where the thread that does can see them (Exits by itself). What a host
// does for other processes is left out of that, as serving them keeps no process alive.
import { afterIo } from "../platform/clock.ts";
import { role } from "../protocol/role.ts";
import { sharedState } from "./discovery.ts";

const flag = role?.kind === "host" ? role.busy : undefined;
let open = 0, openForOthers = 0;
let shown = false;
let lowering = false;

export function beginPending(forOthers = false): void {
  if (forOthers) openForOthers++;
  else if (open++ === 0 && flag && !shown) show(true);
}

export function endPending(forOthers = false): void {
  if (forOthers) return void openForOthers--;
  if (--open > 0 || !shown || lowering) return;
  // Not at once, since one call is often followed by another.
  lowering = true;
  afterIo(lower);
}

/** Whether this thread, host or not, has anything under way. */
export function hasPending(): boolean {
  return open + openForOthers > 0;
}

function lower(): void {
  lowering = false;
  if (open === 0) show(false);
}

function show(value: boolean): void {
  shown = value;
  Atomics.store(flag!, 0, value ? 1 : 0);
  sharedState()!.addBusyHosts(value ? 1 : -1);
}
