// An error from a timer or a dropped promise is no reason for any actor to lose its state (Always settles).
import type { Actor } from "../actor/actor.ts";
import { currentTurn } from "../actor/context.ts";
import { catchUncaught } from "../platform/uncaught.ts";
import type { Reporter } from "../protocol/failures.ts";

/** Makes a host report such errors, with the actor that they came from where that can be known, and go on. */
export function reportUncaught(report: Reporter): void {
  catchUncaught((error) => {
    const turn = currentTurn();
    if (!turn) return report(error, { source: undefined, summary: "an error on an actor's thread was not caught" });
    const actor = turn.owner as Actor;
    const source = { name: actor.instance.spec.address.name, key: actor.key };
    report(error, { source, summary: `an error in work begun by ${actor.describe(turn)} was not caught` });
  });
}
