import { ActorCrashedError, ActorStoppedError, CallTimeoutError } from "@soloist/actors";
import { inspect as format } from "node:util";
import { journal } from "./round.ts";
import { PLANNED } from "./send.ts";

/** Complains of each report that the round's faults do not explain. */
export function onError(error: unknown): void {
  const expected = error instanceof ActorCrashedError
    ? journal.tally("crashes") > 0
    : error instanceof ActorStoppedError
    ? journal.tally("stops") + journal.tally("shutdowns") > 0
    // These two come from handlers whose callers had given up.
    : error instanceof CallTimeoutError || (error instanceof RangeError && error.message === PLANNED);
  if (!expected) journal.complain(`Unexpected report to onError: ${format(error)}`);
}
