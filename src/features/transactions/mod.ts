// Transactions: changing several actors at once, or not at all.
//
// A transaction is made of ordinary calls (hold_requests.ts), so it works across threads and processes. The calling
// thread acquires the actors one by one in a fixed order, runs the `work` callback, and asks for the commit
// (transaction_run.ts, held_actor.ts). On an actor's thread, the lock is one long turn, called a hold, inside which the
// transaction's calls run (hold.ts). One word of shared memory records whether the transaction commits or aborts, and
// every actor follows it (decision.ts). With a store, the first actor's thread writes the changed rows of all the
// actors in one commit. The code calls each actor's changed row its vote (held_changes.ts).
import { type BoundStep, defineOperation, type Handler, type Step } from "../../interface/hosting.ts";
import { heldHandler } from "./hold.ts";
import { type Header, HELD, HOLD } from "./hold_requests.ts";
export { HOLD, holdLimitsOf } from "./hold_requests.ts";
export { transaction } from "./transaction.ts";

// A hold counts towards `mailboxLimit` only once it is in its actor's mailbox.
defineOperation(HOLD, { name: "transaction", bindSteps, ignoresLimits: true, waitsForShutdown: true });
defineOperation(HELD, { name: "transaction", bindSteps, ignoresLimits: true, continuesTurn: true });

function bindSteps([header, ...steps]: Step[], bind: (step: Step) => BoundStep): Handler {
  const [, id, request, data] = header.args as [unknown, ...Header];
  return heldHandler(id, request, data, steps.map(bind));
}
