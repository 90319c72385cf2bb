// The actor's side of leases: who may create a key's value, and whose update goes next.
//
// A thread that wants leases first makes a call that stays parked, its visit. The core cancels that call if the thread
// dies, which frees all that it held. Waiting for a lease parks nothing more than one further call for each thread,
// because every parked condition is tested after every write.
import { show } from "../base/checks.ts";
import { ActorStoppedError, DeadlockError } from "../base/errors.ts";
import type { Self } from "../base/types.ts";

/** Each key has one line for each purpose. */
export type Purpose = "update" | "create";

/** One request for a lease. */
export interface Ticket {
  readonly id: string;
  readonly visit: Visit;
  readonly purpose: Purpose;
  readonly key: string;
  /** The ticket whose `create` made this request, and the requests that this one's has made. */
  readonly parent: Ticket | undefined;
  readonly children: Set<Ticket>;
  /** For "create": the value that ended the wait. The map itself may have dropped it by the time it is fetched. */
  handed?: { readonly value: unknown };
  /** For "update": the version that the holder last read, and whether a plain write has replaced just that one. */
  seen?: number;
  overwritten?: boolean;
}

interface Visit {
  readonly tickets: Set<Ticket>;
  /** The tickets whose wait has ended, until the thread is told. */
  readonly news: string[];
  over: boolean;
}

interface Line {
  holder: Ticket;
  readonly waiters: Set<Ticket>;
}

type Waiting = Pick<Self<unknown>, "until">;

/** The leases on one collection, each granted in the order asked for. */
export class Leases {
  readonly #visits = new Map<string, Visit>();
  readonly #tickets = new Map<string, Ticket>();
  readonly #lines: Record<Purpose, Map<string, Line>> = { update: new Map(), create: new Map() };

  /** The `on` handlers that a `LeaseClient` calls. */
  readonly handlers = {
    visit: (self: Waiting, visit: string): Promise<void> => this.#visit(self, visit),
    listen: (self: Waiting, visit: string): Promise<string[]> => this.#listen(self, visit),
    join: (_: Waiting, visit: string, id: string, purpose: Purpose, key: string, parent?: string): boolean =>
      this.#join(visit, id, purpose, key, this.ticket(parent)),
    leave: (_: Waiting, id: string): void => this.#leave(this.ticket(id)),
    depart: (_: Waiting, visit: string): void => this.#end(visit),
  };

  ticket(id: string | undefined): Ticket | undefined {
    return id === undefined ? undefined : this.#tickets.get(id);
  }

  holder(purpose: Purpose, key: string): Ticket | undefined {
    return this.#lines[purpose].get(key)?.holder;
  }

  /** The keys that someone holds a lease on. */
  keys(purpose: Purpose): Iterable<string> {
    return this.#lines[purpose].keys();
  }

  /** Ends the wait of all who wait for `key` to be created. */
  share(key: string, value: unknown): void {
    const waiters = this.#lines.create.get(key)?.waiters;
    if (!waiters) return;
    for (const ticket of waiters) {
      ticket.handed = { value };
      ticket.parent?.children.delete(ticket);
      ticket.visit.news.push(ticket.id);
    }
    waiters.clear();
  }

  async #visit(self: Waiting, id: string): Promise<void> {
    const visit: Visit = { tickets: new Set(), news: [], over: false };
    this.#visits.set(id, visit);
    try {
      await self.until(() => visit.over);
    } finally {
      this.#end(id);
    }
  }

  async #listen(self: Waiting, id: string): Promise<string[]> {
    const visit = this.#find(id);
    await self.until(() => visit.over || visit.news.length > 0);
    return visit.news.splice(0);
  }

  #find(id: string): Visit {
    const visit = this.#visits.get(id);
    if (visit) return visit;
    throw new ActorStoppedError("The collection was stopped while this call waited for its turn. Call again");
  }

  #end(id: string): void {
    const visit = this.#visits.get(id);
    if (!visit) return;
    this.#visits.delete(id);
    visit.over = true;
    for (const ticket of visit.tickets) this.#leave(ticket);
  }

  /** True if the lease is granted at once. */
  #join(visitId: string, id: string, purpose: Purpose, key: string, parent: Ticket | undefined): boolean {
    const visit = this.#find(visitId);
    const line = this.#lines[purpose].get(key);
    const cycle = line && parent && this.#path(line.holder, parent, new Set());
    if (cycle) throw deadlock(cycle);
    const ticket: Ticket = { id, visit, purpose, key, parent, children: new Set() };
    this.#tickets.set(id, ticket);
    visit.tickets.add(ticket);
    parent?.children.add(ticket);
    if (line) line.waiters.add(ticket);
    else this.#lines[purpose].set(key, { holder: ticket, waiters: new Set() });
    return !line;
  }

  #leave(ticket: Ticket | undefined): void {
    if (!ticket) return;
    this.#tickets.delete(ticket.id);
    ticket.visit.tickets.delete(ticket);
    ticket.parent?.children.delete(ticket);
    const lines = this.#lines[ticket.purpose], line = lines.get(ticket.key);
    if (line?.holder !== ticket) return void line?.waiters.delete(ticket);
    const [next] = line.waiters;
    if (!next) return void lines.delete(ticket.key);
    line.waiters.delete(next);
    line.holder = next;
    next.visit.news.push(next.id);
  }

  /** The keys by way of which one creator waits for another, if it does. */
  #path(from: Ticket, to: Ticket, visited: Set<Ticket>): string[] | undefined {
    if (from === to) return [from.key];
    if (visited.has(from)) return undefined;
    visited.add(from);
    for (const child of from.children) {
      const rest = this.#path(this.holder(child.purpose, child.key)!, to, visited);
      if (rest) return [from.key, ...rest];
    }
    return undefined;
  }
}

function deadlock(keys: string[]): DeadlockError {
  const cycle = keys.map((key) => `getOrCreate(${show(key)})`);
  return new DeadlockError(
    `Deadlock: ${[...cycle, cycle[0]].join(" waits for ")}. A create callback must not ask for its own key, ` +
      `directly or through other keys`,
    { cycle },
  );
}
