// Shows that memory comes back. Objects that belong to one message or one member are counted, and once all is quiet the
// library must have let go of them.

import { setImmediate as nextTurn } from "node:timers/promises";
import { history } from "./round.ts";

/** A long-lived timer or promise keeps the async context of the turn that made it, so a few may stay. */
const MOST_KEPT = 24;

const watched = new Map<string, WeakRef<object>[]>();

/** Returns the object, which must be garbage by the end of the round. */
export function shortLived<T extends object>(kind: string, object: T): T {
  if (!watched.has(kind)) watched.set(kind, []);
  watched.get(kind)!.push(new WeakRef(object));
  return object;
}

/** Needs --expose-gc. Finalizers have run when it resolves. */
export async function collectGarbage(): Promise<void> {
  await nextTurn();
  (globalThis as unknown as { gc(): void }).gc();
  await nextTurn();
}

export async function checkGarbage(): Promise<void> {
  // What one collection frees may have a finalizer that lets go of more.
  for (let collections = 0; collections < 3; collections++) await collectGarbage();
  for (const [kind, all] of watched) {
    const kept = all.filter((ref) => ref.deref()).length;
    if (kept > MOST_KEPT) history.complain(`${kept} of ${all.length} ${kind} are still in memory`);
  }
}
