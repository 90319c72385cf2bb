// Lets a calling thread read the `maxMailboxMb` setting.
import { DEFAULT_MAILBOX_MB } from "../actor/limits.ts";
import { sharedState } from "./discovery.ts";

/** Used until this thread has the shared heap. On Deno with `threads: 0`, it may never get the heap. */
let configuredMb = 0;

/** Records the value given to `configure`. 0 means the default. */
export function noteMailboxMb(limitMb: number): void {
  configuredMb = limitMb;
}

/** The `maxMailboxMb` of this process. */
export function mailboxMb(): number {
  return (sharedState()?.setting("maxMailboxMb") ?? configuredMb) || DEFAULT_MAILBOX_MB;
}
