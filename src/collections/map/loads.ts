// The actor's side of `getOrCreate`: which load may be stored, and who gets its outcome. load.ts has the other.
//
// Any write or deletion of a key makes the load that is under way out of date, whatever becomes of the key afterwards.
// Its line is then set aside: those in it came in time to be given its result, and later callers start a new line.
import { show } from "../../base/checks.ts";
import { DeadlockError } from "../../base/errors.ts";
import type { Lease, LeaseRequest, Leases, Line, Outcome } from "../updates/leases.ts";

/** The loads of one map that are under way. */
export class Loads {
  readonly #leases: Leases;
  readonly #current: Map<string, Line>;

  constructor(leases: Leases) {
    this.#leases = leases;
    this.#current = leases.lines.load;
  }

  /** Whether nothing has happened to the key since that lease's load began. After a restart, nobody can tell. */
  isCurrent(key: string, lease: string): boolean {
    return this.#current.get(key)?.holder.request.id === lease;
  }

  /** The key has been deleted, whether or not it had a value. */
  invalidate(key: string): void {
    this.#current.delete(key);
  }

  invalidatePrefix(prefix: string): void {
    for (const key of this.#current.keys()) if (key.startsWith(prefix)) this.invalidate(key);
  }

  /** The key has a value, which ends the wait of all who wait for one. */
  written(key: string, value: unknown): void {
    const lines = this.#leases.loadLines.get(key);
    if (!lines) return;
    this.invalidate(key);
    for (const line of lines) this.#share(line, line.holder.outcome = { value });
  }

  /** Gives the outcome of a load that is not stored to those who wait for it, and want it. */
  ended(id: string, outcome: Outcome): void {
    const lease = this.#leases.find(id);
    if (lease && lease.line.holder === lease) this.#share(lease.line, outcome);
  }

  /** @throws {DeadlockError} If the request would wait for a load that waits for it (Always settles). */
  checkForCycle({ key, parent }: LeaseRequest): void {
    const holder = this.#current.get(key)?.holder, asker = this.#leases.find(parent);
    const cycle = holder && asker && path(holder, asker, new Set())?.map((key) => `getOrCreate(${show(key)})`);
    if (!cycle) return;
    throw new DeadlockError(
      `Deadlock: ${[...cycle, cycle[0]].join(" waits for ")}. A create callback must not ask for its own key, ` +
        `directly or through other keys`,
      { cycle },
    );
  }

  #share(line: Line, outcome: Outcome): void {
    for (const lease of line.waiters) {
      if ("error" in outcome && !lease.request.shareFailure) continue;
      lease.outcome = outcome;
      lease.parent?.children.delete(lease);
      this.#leases.endWait(lease);
    }
  }
}

/** The keys by way of which one load waits for another, if it does. */
function path(from: Lease, to: Lease, visited: Set<Lease>): string[] | undefined {
  if (from === to) return [from.request.key];
  if (visited.has(from)) return undefined;
  visited.add(from);
  for (const child of from.children) {
    const rest = path(child.line.holder, to, visited);
    if (rest) return [from.request.key, ...rest];
  }
  return undefined;
}
