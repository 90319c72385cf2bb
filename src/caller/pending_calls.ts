// Counts the calls, tells and reports that this thread has under way. Hosts do not keep the process alive, so one
// that has any says so in the shared heap, where the thread that does can see them (Exits by itself).
import { role } from "../protocol/role.ts";
import { sharedState } from "./discovery.ts";

const flag = role?.kind === "host" ? role.busy : undefined;
let open = 0;

export function beginPending(): void {
  if (open++ === 0 && flag) show(1);
}

export function endPending(): void {
  if (--open === 0 && flag) show(0);
}

/** Whether this thread, host or not, has anything under way. */
export function hasPending(): boolean {
  return open > 0;
}

function show(value: 0 | 1): void {
  Atomics.store(flag!, 0, value);
  sharedState()!.addBusyHosts(value ? 1 : -1);
}
