// A calling thread's side of `maxMailboxMb`.
import { DEFAULT_MAILBOX_MB } from "../actor/limits.ts";
import { sharedState } from "./discovery.ts";

/** This thread's own setting, for as long as it has no shared heap. On Deno with `threads: 0` that may be for ever. */
let configuredMb = 0;

/** Notes what `configure` was given, where 0 is the default. */
export function noteMailboxMb(limitMb: number): void {
  configuredMb = limitMb;
}

/** The `maxMailboxMb` of this process. */
export function mailboxMb(): number {
  return (sharedState()?.setting("maxMailboxMb") ?? configuredMb) || DEFAULT_MAILBOX_MB;
}
