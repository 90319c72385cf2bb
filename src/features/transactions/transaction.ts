// The public `transaction` function, and the checks on which actors may take part.
import { check, checkDuration, checkFunction, checkOptions, checkSignal } from "../../base/checks.ts";
import type { AnyRef, CallOptions } from "../../base/types.ts";
import { attempt, collectionLabel, newMember, Target, targetOf } from "../../interface/calling.ts";
import { actorLabel, type Address } from "../../interface/hosting.ts";
import { Pool } from "../pools/mod.ts";
import { HOLD } from "./hold_requests.ts";
import { Transaction } from "./transaction_run.ts";

const ACTION = "run a transaction";
const MAX_ACTORS = 1000;

/** The address that errors name when a transaction has no actors. */
const NO_ACTOR = { name: "(no actor)", module: "", handlers: [] } as unknown as Address;

/**
 * Holds all the actors, and runs `work` once, on this thread, with a ref to each. If it resolves, all of their changes
 * are kept, and otherwise none. The actors all have a store, in one file, or all have `rollback` and no store.
 *
 * ```ts ignore
 * await transaction([account("alice"), account("bob")], async (from, to) => {
 *   await from.withdraw(30);
 *   await to.deposit(30);
 * });
 * ```
 *
 * @param options Limit the wait for the actors, and `work`. They are ignored once the commit has begun.
 * @throws {TypeError | RangeError} If an argument is not valid, the actors cannot take part, or there are more than
 * 1,000. This and every other failure is a rejection.
 * @throws {DeadlockError} If the transaction waits for something that is waiting for one of the held actors.
 * @throws {ActorCrashedError} If an actor's thread ends. If that was during the commit, all changes may have been kept.
 * @throws What `work` or an `init` throws, the failure of a held call that `work` did not await, or any error of a
 * call.
 */
export function transaction<const Refs extends readonly AnyRef[], T>(
  refs: Refs,
  work: (...held: Refs) => T | Promise<T>,
  options: CallOptions = {},
): Promise<T> {
  return attempt(() => {
    check(Array.isArray(refs), ACTION, "the first argument", refs, "an array of refs");
    checkFunction(work, ACTION, "work");
    checkOptions(options, ["timeout", "signal"], ACTION);
    checkDuration(options.timeout, ACTION, "timeout");
    checkSignal(options.signal, ACTION);
    const targets = [...refs].map(participant);
    for (const target of targets) checkMayTakePart(target, targets[0]);
    const run = new Transaction(targets, work as unknown as (...held: object[]) => unknown, options);
    if (run.size > MAX_ACTORS) {
      throw new RangeError(
        `Cannot ${ACTION}: it names ${run.size} actors, and the limit is ${MAX_ACTORS}. Split it up`,
      );
    }
    const member = targets[0]?.member ?? newMember(NO_ACTOR, "");
    return new Target(member, run, run).call(HOLD, []) as Promise<T>;
  });
}

function participant(ref: unknown): Target {
  const collection = collectionLabel(ref);
  if (collection === undefined) return targetOf(ref, ACTION);
  throw new TypeError(
    `Cannot ${ACTION}: ${collection} is a collection, and collections cannot take part. Use it before or after the ` +
      `transaction, or keep that data in an actor`,
  );
}

function checkMayTakePart(target: Target, first: Target): void {
  const problem = objectionTo(target, first);
  if (problem) throw new TypeError(`Cannot ${ACTION}: ${labelOf(target)} ${problem}`);
}

function objectionTo({ member: { address }, transport }: Target, first: Target): string | undefined {
  const { store, engine, rollback } = address, other = first.member.address.store;
  if (transport instanceof Pool) return "is a pool. Pass one of its members";
  if (engine) return "runs on Restate, where an actor cannot be held. Keep what must change together in one actor";
  if (transport.local) return "is the held ref of another transaction. Use it in that one";
  if (!store && !rollback) return "cannot take a change back. Give it rollback: true, or a store";
  if (store?.config === other?.config) return undefined;
  return store && other
    ? `is stored in ${store.config}, and ${labelOf(first)} in ${other.config}. Keep them in one file`
    : `has ${store ? "a" : "no"} store, and ${labelOf(first)} has ${other ? "one" : "none"}. Store both or neither`;
}

function labelOf({ member }: Target): string {
  return actorLabel(member.address, member.key);
}
