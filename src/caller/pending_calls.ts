// An errand is a call, tell or report that a host has under way itself. Hosts do not keep the process alive, so they
// count their errands in the commons, where the thread that does can see them (Exits by itself).
import { commonState } from "./discovery.ts";
import { role } from "../platform/threads.ts";

const flag = role?.kind === "host" ? role.errands : undefined;
let open = 0;

export function beginErrand(): void {
  if (open++ === 0 && flag) show(1);
}

export function endErrand(): void {
  if (--open === 0 && flag) show(0);
}

/** Whether this thread, host or not, has anything under way. */
export function hasErrands(): boolean {
  return open > 0;
}

function show(value: 0 | 1): void {
  Atomics.store(flag!, 0, value);
  commonState()!.addErrands(value ? 1 : -1);
}
