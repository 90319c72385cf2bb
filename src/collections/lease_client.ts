// A calling thread's side of leases. leases.ts has the other, and the reasons for the protocol.
import type { Failure } from "../actor/turn.ts";
import { withOptions } from "../api/messages.ts";
import type { AnyRef, Ref } from "../base/types.ts";
import type { Leases, Purpose } from "./leases.ts";

/** The ref of an actor that has the handlers of `Leases`. */
export type LeaseServer = AnyRef & Pick<Ref<Leases["handlers"]>, keyof Leases["handlers"]>;

/** One request for a lease. */
export interface Lease {
  readonly id: string;
  /** Resolves when the wait is over. It may never settle after `release`. */
  readonly granted: Promise<void>;
  /** @throws What took the lease away, if anything has: a shutdown or a crash. */
  check(): void;
  /** Gives the lease, or the place in line, up. May be called again. */
  release(): void;
}

/** Takes out one thread's leases on one collection. */
export class LeaseClient {
  readonly #server: LeaseServer;
  #visit: Visit | undefined;

  constructor(server: LeaseServer) {
    this.#server = server;
  }

  /** `parent` is the id of the lease whose holder is asking, if one is. */
  request(purpose: Purpose, key: string, parent?: string): Lease {
    if (!this.#visit?.open) this.#visit = new Visit(this.#server);
    return this.#visit.request(purpose, key, parent);
  }
}

/** Lasts for as long as the thread has any lease, so that an idle thread has no call pending (Exits by itself). */
class Visit {
  readonly #server: LeaseServer;
  readonly #id = crypto.randomUUID();
  readonly #leases = new Set<string>();
  readonly #waiting = new Map<string, { resolve(): void; reject(error: unknown): void }>();
  #issued = 0;
  #listening = false;
  #failure: Failure | undefined;
  /** Ends the visit where a message cannot, such as after one that a full mailbox refused. */
  readonly #hangUp = new AbortController();

  constructor(server: LeaseServer) {
    this.#server = server;
    withOptions(server, { signal: this.#hangUp.signal }).visit(this.#id).catch(this.#fail);
  }

  get open(): boolean {
    return !this.#failure && this.#leases.size > 0;
  }

  request(purpose: Purpose, key: string, parent: string | undefined): Lease {
    const id = `${this.#id}/${this.#issued++}`;
    this.#leases.add(id);
    const granted = new Promise<void>((resolve, reject) => {
      this.#waiting.set(id, { resolve, reject });
      this.#server.join(this.#id, id, purpose, key, parent).then(
        (now) => now ? this.#wake(id) : this.#listen(),
        reject,
      );
    });
    return { id, granted, check: () => this.#check(), release: () => this.#release(id) };
  }

  #check(): void {
    if (this.#failure) throw this.#failure.error;
  }

  #wake(id: string): void {
    this.#waiting.get(id)?.resolve();
    this.#waiting.delete(id);
  }

  #listen(): void {
    if (this.#listening || this.#waiting.size === 0) return;
    this.#listening = true;
    this.#server.listen(this.#id).then((news) => {
      this.#listening = false;
      for (const id of news) this.#wake(id);
      this.#listen();
    }, this.#fail);
  }

  #release(id: string): void {
    this.#waiting.delete(id);
    if (!this.#leases.delete(id) || this.#failure) return;
    (this.#leases.size > 0 ? this.#server.leave(id) : this.#server.depart(this.#id)).catch(this.#fail);
  }

  readonly #fail = (error: unknown): void => {
    this.#failure ??= { error };
    for (const waiter of this.#waiting.values()) waiter.reject(error);
    this.#waiting.clear();
    this.#hangUp.abort();
  };
}
