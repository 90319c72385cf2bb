// The actor's side of leases. A lease is a lock on a key. It decides whose `update` goes next, or who loads the value,
// which means running the `create` callback of `getOrCreate`. The queue of callers for one lease is called a line.
//
// A thread first opens a session, so that its leases are freed if it dies. All of a thread's waits for leases share one
// parked `awaitLeases` call, because a call for each wait would add a condition to test after every turn.
import type { Self } from "../../base/types.ts";
import { Sessions } from "../../features/sessions/mod.ts";
import { after, type Cancel } from "../../platform/clock.ts";

/** What a lease is for. Each key has a separate queue for each purpose. */
export type Purpose = "update" | "load";

/** What a thread asks for. */
export interface LeaseRequest {
  readonly session: string;
  readonly id: string;
  readonly purpose: Purpose;
  readonly key: string;
  /** For "load": if this request was made inside another `create` callback, the id of that callback's lease. */
  readonly parent?: string;
  /** For "load": whether this request also fails if the holder's `create` throws. */
  readonly shareFailure?: boolean;
  /** Milliseconds until the caller gives up. The actor then frees the lease itself, as the caller may be blocked. */
  readonly timeout?: number;
}

/** How a load ended. */
export type Outcome = { readonly value: unknown } | { readonly error: unknown };

/** A lease, from the request until it is released. */
export interface Lease {
  readonly request: LeaseRequest;
  readonly session: SessionLeases;
  line: LeaseQueue;
  /** For nested loads: the lease whose `create` waits for this lease, and the leases that this `create` waits for. */
  readonly parent: Lease | undefined;
  readonly children: Set<Lease>;
  stopTimer?: Cancel;
  /** For "load": the result that ended the wait. Kept here, as the map may drop the value before it is fetched. */
  outcome?: Outcome;
  /** For "update": the version that the holder last read, and whether a `set` or a deletion has replaced it. */
  seen?: number;
  overwritten?: boolean;
}

/** The holder of a lease, and those who wait for it. */
export interface LeaseQueue {
  holder: Lease;
  readonly waiters: Set<Lease>;
}

/** What one session holds. */
interface SessionLeases {
  readonly leases: Set<Lease>;
  /** The ids of the leases whose wait has ended, but whose thread has not been told yet. */
  readonly ready: string[];
}

type Waiting = Pick<Self<unknown>, "until">;

/** The leases on one collection, each granted in the order asked for. */
export class Leases {
  /** The line that a new request joins. */
  readonly lines: Record<Purpose, Map<string, LeaseQueue>> = { update: new Map(), load: new Map() };
  /** All "load" lines by key, including stale ones that new requests cannot join (see map/loads.ts). */
  readonly loadLines: Map<string, Set<LeaseQueue>> = new Map();
  readonly #sessions = new Sessions<SessionLeases>((_id, { leases }) => {
    for (const lease of leases) this.#release(lease);
  });
  readonly #leases = new Map<string, Lease>();

  readonly #expired: ((id: string) => void) | undefined;

  /** `expired` is called when a request's timeout passes, and must send the actor a `releaseLease` message. */
  constructor(expired?: (id: string) => void) {
    this.#expired = expired;
  }

  /** The `on` handlers that a `LeaseClient` calls. An undefined result means that the session is gone. */
  readonly handlers = {
    openSession: (self: Waiting, id: string): Promise<void> =>
      this.#sessions.open(self, id, { leases: new Set(), ready: [] }),
    closeSession: (_: Waiting, id: string): void => this.#sessions.close(id),
    requestLease: (_: Waiting, request: LeaseRequest): boolean | undefined => this.#request(request),
    awaitLeases: (self: Waiting, session: string): Promise<string[] | undefined> => this.#await(self, session),
    releaseLease: (_: Waiting, id: string): void => this.#release(this.find(id)),
  };

  find(id: string | undefined): Lease | undefined {
    return id === undefined ? undefined : this.#leases.get(id);
  }

  /**
   * Called when a commit fails and its writes are undone. Clears what those writes recorded in the leases, so that no
   * update counts as overwritten by them, and no waiter receives a value that was never stored.
   */
  forgetWrites(): void {
    for (const lease of this.#leases.values()) lease.overwritten = lease.outcome = undefined;
  }

  holder(purpose: Purpose, key: string): Lease | undefined {
    return this.lines[purpose].get(key)?.holder;
  }

  /** Removes a waiter from its line, and queues the notice for its thread. */
  endWait(lease: Lease): void {
    lease.line.waiters.delete(lease);
    lease.session.ready.push(lease.request.id);
  }

  async #await(self: Waiting, id: string): Promise<string[] | undefined> {
    const session = this.#sessions.get(id);
    if (!session) return undefined;
    const isClosed = (): boolean => this.#sessions.get(id) !== session;
    await self.until(() => isClosed() || session.ready.length > 0);
    return isClosed() ? undefined : session.ready.splice(0);
  }

  /** True if the lease is granted at once. */
  #request(request: LeaseRequest): boolean | undefined {
    const session = this.#sessions.get(request.session);
    if (!session) return undefined;
    const line = this.lines[request.purpose].get(request.key);
    const lease: Lease = { request, session, line: line!, parent: this.find(request.parent), children: new Set() };
    this.#leases.set(request.id, lease);
    if (request.timeout !== undefined) {
      lease.stopTimer = after(request.timeout, () => this.#expired?.(request.id), true);
    }
    session.leases.add(lease);
    lease.parent?.children.add(lease);
    if (line) line.waiters.add(lease);
    else this.#startLine(lease);
    return !line;
  }

  #startLine(holder: Lease): void {
    const { purpose, key } = holder.request, line = holder.line = { holder, waiters: new Set<Lease>() };
    this.lines[purpose].set(key, line);
    if (purpose === "load") this.loadLines.set(key, (this.loadLines.get(key) ?? new Set<LeaseQueue>()).add(line));
  }

  #release(lease: Lease | undefined): void {
    if (!lease) return;
    const { request: { id, purpose, key }, line } = lease, lines = this.lines[purpose];
    this.#leases.delete(id);
    lease.stopTimer?.();
    lease.session.leases.delete(lease);
    lease.parent?.children.delete(lease);
    if (line.holder !== lease) return void line.waiters.delete(lease);
    if (lines.get(key) === line) lines.delete(key);
    const [next] = line.waiters;
    if (next) {
      this.endWait(line.holder = next);
      // A write or deletion may have closed this line to new callers, because it made the previous holder's load stale.
      // The next holder starts a new load, so reopen the line, unless a newer one has taken its place.
      if (!lines.has(key)) lines.set(key, line);
    } else if (purpose === "load") {
      const all = this.loadLines.get(key)!;
      all.delete(line);
      if (all.size === 0) this.loadLines.delete(key);
    }
  }
}
