// The calling thread's side of `update`. versions.ts has the other, and the reasons for the protocol.
import { isThenable } from "../../base/compare.ts";
import { copy } from "../common.ts";
import type { LeaseClient } from "./lease_client.ts";
import type { Reading } from "./versions.ts";

/** How long an update first has a map to itself. It doubles with each race that the update goes on to lose. */
const FIRST_RESERVATION_MS = 10;

/** An entry's time to live after an update. Undefined is for the map's own. */
export type UpdateTtl = number | "keep" | undefined;

/** The handlers that updates use. A cell has one key, which is "". */
interface Versioned {
  read(key: string, lease?: string): Promise<Reading>;
  commit(key: string, lease: string | undefined, seen: number, value: unknown, ttl: UpdateTtl): Promise<boolean>;
  /** Only a map has writes that can keep a lease's holder from ever finishing. See reservation.ts. */
  reserve?(lease: string, timeout: number): Promise<void>;
}

/** Makes one thread's conditional writes to one collection. */
export class Updater {
  readonly #actor: Versioned;
  readonly #leaseClient: LeaseClient;

  constructor(actor: Versioned, leaseClient: LeaseClient) {
    this.#actor = actor;
    this.#leaseClient = leaseClient;
  }

  /** Replaces the key's value with `change(value)`, and returns that. `action` completes "Cannot ...". */
  async update(key: string, change: (value: never) => unknown, action: string, ttl?: UpdateTtl): Promise<unknown> {
    const attempt = async (lease?: string): Promise<{ value: unknown } | undefined> => {
      const [version, value] = await this.#actor.read(key, lease);
      const next = copy(settled(change(value as never), action), action, "the result of change");
      return await this.#actor.commit(key, lease, version, next, ttl) ? { value: next } : undefined;
    };
    // Once without the lease, so that a thread that stalls holds nobody up unless there has been a race.
    let outcome = await attempt();
    while (!outcome) outcome = await this.#withLease(key, attempt);
    return outcome.value;
  }

  /** Repeats the attempt until it succeeds, or the lease is lost. */
  async #withLease<T>(key: string, attempt: (lease: string) => Promise<T | undefined>): Promise<T | undefined> {
    const lease = this.#leaseClient.request({ purpose: "update", key });
    try {
      await lease.ready;
      for (let timeout = FIRST_RESERVATION_MS;; timeout *= 2) {
        const outcome = await attempt(lease.id);
        if (outcome || lease.isLost()) return outcome;
        // However the reservation ends, the attempt that follows it has the outcome.
        this.#actor.reserve?.(lease.id, timeout).catch(() => {});
      }
    } finally {
      lease.release();
    }
  }
}

function settled(result: unknown, action: string): unknown {
  if (!isThenable(result)) return result;
  // The error below is the one to mend, so a rejection of this promise must not end the process first.
  Promise.allSettled([result]);
  throw new TypeError(`Cannot ${action}: change returned a promise. Await what it needs first, and return the value`);
}
