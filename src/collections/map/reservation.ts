// Keeps increments from starving an update.
//
// An increment ignores leases. Unlike a `set`, it depends on the old value, so an update that it overtakes must retry.
// An update that loses a race while it holds the lease therefore reserves the whole map briefly. Every operation waits
// for the reservation, not only increments, so that each thread's operations stay in order (Ordered).
import { ActorStoppedError } from "../../base/errors.ts";
import type { Self } from "../../base/types.ts";
import type { Leases } from "../updates/leases.ts";

type Waiting = Pick<Self<unknown>, "until">;

/** Tracks which lease, if any, has exclusive use of one map. */
export class Reservation {
  readonly #leases: Leases;
  #holder: string | undefined;

  constructor(leases: Leases) {
    this.#leases = leases;
  }

  /** Reserves the map until the lease is released, or at most `timeout` ms in case the holder's thread is blocked. */
  async hold(self: Waiting, lease: string, timeout: number): Promise<void> {
    this.#holder = lease;
    try {
      await self.until(() => !this.#leases.find(lease), { timeout });
    } finally {
      this.#holder = undefined;
    }
  }

  /** Makes a handler wait while the map is reserved, unless `leaseIn` finds the holder's lease in its arguments. */
  guard<S extends Waiting, A extends unknown[], R>(
    handler: (self: S, ...args: A) => R,
    leaseIn?: (...args: A) => string | undefined,
  ): (self: S, ...args: A) => R | Promise<R> {
    return (self, ...args) =>
      this.#holder === undefined
        ? handler(self, ...args)
        : this.#wait(self, leaseIn?.(...args)).then(() => handler(self, ...args));
  }

  async #wait(self: Waiting, lease: string | undefined): Promise<void> {
    try {
      await self.until(() => this.#holder === undefined || this.#holder === lease);
    } catch (error) {
      // A shutdown lets the operations that were sent before it finish.
      if (!(error instanceof ActorStoppedError)) throw error;
    }
  }
}
