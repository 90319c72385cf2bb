// The calling thread's side of `update`. versions.ts has the actor's side and explains the protocol.
import { isThenable } from "../../base/compare.ts";
import { copy } from "../common.ts";
import type { LeaseClient } from "./lease_client.ts";
import type { Reading } from "./versions.ts";

/** How long an update's first reservation of a map lasts. It doubles each time the update loses another race. */
const FIRST_RESERVATION_MS = 10;

/** An entry's time to live after an update. Undefined means the map's default. */
export type UpdateTtl = number | "keep" | undefined;

/** The handlers that updates use. A cell has one key, which is "". */
interface Versioned {
  read(key: string, lease?: string): Promise<Reading>;
  commit(key: string, lease: string | undefined, seen: number, value: unknown, ttl: UpdateTtl): Promise<boolean>;
  /** Only a map has `increment`, which can starve a lease's holder. See map/reservation.ts. */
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
    // Try first without a lease, so that a stalled thread blocks other updates only after it has lost a race.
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
        // Ignore a failed reservation: the next attempt decides the outcome either way.
        this.#actor.reserve?.(lease.id, timeout).catch(() => {});
      }
    } finally {
      lease.release();
    }
  }
}

function settled(result: unknown, action: string): unknown {
  if (!isThenable(result)) return result;
  // The TypeError below is the useful error, so don't let an unhandled rejection end the process first.
  Promise.allSettled([result]);
  throw new TypeError(`Cannot ${action}: change returned a promise. Await what it needs first, and return the value`);
}
