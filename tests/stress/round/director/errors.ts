// Which errors a round explains. An orderly hand-over is no excuse for any, beyond the waits that the docs name.

import { type Event, type Failure, PLANNED, PLANNED_COMMIT, PLANNED_INIT } from "../history.ts";
import { DEATHS, type Message, type Model } from "./model.ts";

/** For what a caller got, or with no message for what reached `onError`. */
export function isExplained(model: Model, event: Event<"failed" | "reported">, message?: Message): boolean {
  const { error } = event;
  // On Deno a terminated worker runs on for a moment, and sees its links close.
  if (model.dealtTo(event.by, ["terminated worker"]).some(({ index }) => index < event.index)) return true;
  if (error.aborted || error.message === PLANNED || error.message === PLANNED_INIT) return true;
  switch (error.name) {
    case "CallTimeoutError":
      // Without a message, it is the timeout of an `until` whose caller had given up.
      return !message || message.sent.timeout !== undefined || (message.has("parks") && error.started === true);
    case "DeadlockError":
      return message !== undefined && (message.has("nested") || message.has("transaction"));
    case "ActorCrashedError":
      return model.had(["crashed thread", "killed process"], event);
    case "MailboxFullError":
      return model.had(["full mailbox"], event);
    case "ActorStoppedError":
      return isExplainedStop(model, event, message);
    case "ActorError":
      // A shutdown cannot empty the store's log while the lock is held, and reports that.
      if (!message && error.message.includes("still in the -wal file")) return model.had(["failing commits"], event);
      return isCommitFailure(error) && model.had(["failing commits"], event);
  }
  return false;
}

function isCommitFailure({ message }: Failure): boolean {
  return message.includes(PLANNED_COMMIT) || message.includes("kept the file locked");
}

function isExplainedStop(model: Model, event: Event<"failed" | "reported">, message: Message | undefined): boolean {
  // A shutdown's timeout cuts calls off. A process that leaves by itself has 5 s, which a long lock can use up.
  if (model.had(["forced shutdown", "long lock"], event)) return true;
  if (message?.has("transaction") && model.had(DEATHS, event)) return true;
  const { error } = event, ownProcessLeft = model.dealtTo(event.by, ["leaving"]).length > 0;
  if (/was erased while this handler waited/.test(error.message)) return error.message.includes('"erasable"');
  if (message?.has("waits")) return ownProcessLeft;
  const parked = (!message || message.has("parks")) && /waited in until/.test(error.message);
  return parked && model.had(["stop", "leaving"], event);
}
