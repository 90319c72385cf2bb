// Ends the calls whose outcome can no longer arrive (Always settles).
import { ActorCrashedError, ActorStoppedError } from "../base/errors.ts";
import type { Closure } from "../memory/link_memory.ts";
import { STOPPED } from "../protocol/messages.ts";
import type { Call } from "./call.ts";

/** Ends a call whose link has closed. */
export function cutOff(call: Call, { code, detail }: Closure): void {
  const message = `${call.label} got no answer: ${detail}`;
  if (code !== STOPPED) loseInCrash(call, new ActorCrashedError(`${message}. The next message restarts the actor`));
  else if (call.settled) call.dropped();
  else call.finish(true, new ActorStoppedError(message));
}

/**
 * Ends a call that a crash has lost. Tells are dropped silently, because the crash is reported once. An
 * `onlyWhileWaiting` call gets the crash and not its pending timeout or abort, which would claim that nothing changed.
 */
export function loseInCrash(call: Call, error: ActorCrashedError): void {
  if (call.settled || call.isTell) call.dropped(error);
  else call.finish(true, error);
}
