// An uncaught error or an unhandled rejection must not end the thread and lose its actors' state (Always settles).
import { currentTurn } from "../actor/context.ts";
import { catchUncaught } from "../platform/uncaught.ts";
import type { Reporter } from "../protocol/failures.ts";

/** Makes a host report such errors, with the actor that they came from if that is known, and keep running. */
export function reportUncaught(report: Reporter): void {
  catchUncaught((error) => {
    const turn = currentTurn();
    if (!turn) return report(error, { source: undefined, summary: "an error on an actor's thread was not caught" });
    // The work of a transaction belongs to no actor.
    const instance = turn.scheduler?.instance;
    const source = instance && { name: instance.spec.address.name, key: instance.key };
    report(error, { source, summary: `an error in work begun by ${turn.describe()} was not caught` });
  });
}
