// The calling thread's side of `update`. versions.ts has the other, and the reasons for the protocol.
import { isThenable } from "../actor/instance.ts";
import { copy } from "./common.ts";
import type { LeaseClient } from "./lease_client.ts";
import { ABSENT, type Reading } from "./versions.ts";

/** The handlers that updates use. A cell has one key, which is "". */
interface Versioned {
  read(key: string, lease?: string): Promise<Reading>;
  commit(key: string, seen: number, value: unknown, lease?: string): Promise<boolean>;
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
  update(key: string, change: (value: never) => unknown, action: string): Promise<unknown> {
    return this.#persist(key, async (lease) => {
      const [version, value] = await this.#actor.read(key, lease);
      const next = copy(settled(change(value as never), action), action, "the result of change");
      return await this.#actor.commit(key, version, next, lease) ? { value: next } : undefined;
    });
  }

  /** Stores `value` unless the key has one. Returns the one that counts. */
  fill(key: string, value: unknown): Promise<unknown> {
    return this.#persist(key, async (lease) => {
      const [version, found] = lease === undefined ? [ABSENT] : await this.#actor.read(key, lease);
      if (version !== ABSENT) return { value: found };
      return await this.#actor.commit(key, ABSENT, value, lease) ? { value } : undefined;
    });
  }

  /** Tries once without the lease, so that a thread that stalls holds nobody up unless there has been a race. */
  async #persist(key: string, attempt: (lease?: string) => Promise<{ value: unknown } | undefined>): Promise<unknown> {
    let outcome = await attempt();
    if (outcome) return outcome.value;
    const lease = this.#leaseClient.request("update", key);
    try {
      await lease.granted;
      while (!(outcome = await attempt(lease.id))) lease.check();
      return outcome.value;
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
