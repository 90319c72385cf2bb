// The actor's side of `getOrCreate`: which load may be stored, and who gets its outcome. load_client.ts has the caller's side.
//
// Any write or deletion of a key makes its in-flight load stale for good. That load's line then takes no new waiters:
// the callers already in it asked before the change and may still get its result, and later callers start a new line.
import { show } from "../../base/checks.ts";
import { DeadlockError } from "../../base/errors.ts";
import type { Lease, LeaseQueue, LeaseRequest, Leases, Outcome } from "../updates/leases.ts";

/** One map's in-flight loads. */
export class Loads {
  readonly #leases: Leases;
  readonly #current: Map<string, LeaseQueue>;

  constructor(leases: Leases) {
    this.#leases = leases;
    this.#current = leases.lines.load;
  }

  /** Whether the key is unchanged since the lease's load began. False after a restart, which loses that record. */
  isCurrent(key: string, lease: string): boolean {
    return this.#current.get(key)?.holder.request.id === lease;
  }

  /** Marks the key's in-flight load as stale. A deletion does this even if the key had no value. */
  invalidate(key: string): void {
    this.#current.delete(key);
  }

  invalidatePrefix(prefix: string): void {
    for (const key of this.#current.keys()) if (key.startsWith(prefix)) this.invalidate(key);
  }

  /** Gives a newly written value to every caller that is waiting for the key to load. */
  written(key: string, value: unknown): void {
    const lines = this.#leases.loadLines.get(key);
    if (!lines) return;
    this.invalidate(key);
    for (const line of lines) this.#share(line, line.holder.outcome = { value });
  }

  /** Gives a stale or failed load's outcome to its waiters. An error goes only to those with `shareFailure`. */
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

  #share(line: LeaseQueue, outcome: Outcome): void {
    for (const lease of line.waiters) {
      if ("error" in outcome && !lease.request.shareFailure) continue;
      lease.outcome = outcome;
      lease.parent?.children.delete(lease);
      this.#leases.endWait(lease);
    }
  }
}

/** The chain of keys through which load `from` waits for load `to`, or undefined if it does not. */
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
