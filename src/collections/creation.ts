import { AsyncLocalStorage } from "node:async_hooks";
import type { Failure } from "../actor/turn.ts";
import { onAbort } from "../base/abort.ts";
import { show } from "../base/checks.ts";
import { CallTimeoutError } from "../base/errors.ts";
import type { CallOptions } from "../base/types.ts";
import { report } from "../caller/connection.ts";
import { after } from "../platform/clock.ts";
import { actorName, copy } from "./common.ts";
import type { Lease, LeaseClient } from "./lease_client.ts";
import type { MapActor } from "./map_actor.ts";
import type { Order } from "./order.ts";
import type { Updater } from "./updater.ts";

/** One thread's ways into one map. */
export interface MapAccess {
  readonly name: string;
  readonly actor: MapActor;
  readonly order: Order;
  readonly leaseClient: LeaseClient;
  readonly updater: Updater;
}

/** For each map, the lease of the `create` that the running code descends from. It shows cycles (Always settles). */
const ancestry = new AsyncLocalStorage<ReadonlyMap<MapAccess, string>>();
let creating = 0;

/** One call of `getOrCreate`. */
export class Creation {
  readonly #map: MapAccess;
  readonly #key: string;
  readonly #create: () => unknown;
  readonly #ancestors = ancestry.getStore();
  #lease: Lease | undefined;
  #started = false;
  #givenUp: Failure | undefined;

  constructor(map: MapAccess, key: string, create: () => unknown) {
    this.#map = map;
    this.#key = key;
    this.#create = create;
  }

  /** Makes the call. A caller that gives up frees the key at once, so that a `create` that hangs blocks nobody. */
  run({ timeout = Infinity, signal }: CallOptions): Promise<unknown> {
    return new Promise((resolve, reject) => {
      signal?.throwIfAborted();
      const giveUp = (error: unknown): void => {
        this.#givenUp = { error };
        end();
        reject(error);
      };
      const stopTimer = timeout === Infinity ? undefined : after(timeout, () => giveUp(this.#timedOut(timeout)));
      const stopListening = signal && onAbort(signal, () => giveUp(signal.reason));
      const end = (): void => {
        stopTimer?.();
        stopListening?.();
        this.#lease?.release();
      };
      this.#obtain().finally(end).then(resolve, (error) => this.#givenUp ? this.#reportLate(error) : reject(error));
    });
  }

  /** Once the caller has given up, this stops at its next step, and its result is ignored. */
  async #obtain(): Promise<unknown> {
    const { name, actor, order, leaseClient, updater } = this.#map, key = this.#key;
    const cached = await order.send(() => actor.find(key));
    if (cached || this.#givenUp) return cached?.value;
    const lease = this.#lease = leaseClient.request("create", key, this.#ancestors?.get(this.#map));
    await lease.granted;
    const found = await actor.find(key, lease.id);
    if (found || this.#givenUp) return found?.value;
    lease.check();
    const value = await this.#runCreate(lease);
    if (this.#givenUp) return undefined;
    return await updater.fill(key, copy(value, `create ${show(key)} in map ${show(name)}`, "the result of create"));
  }

  async #runCreate(lease: Lease): Promise<unknown> {
    this.#started = true;
    creating++;
    try {
      return await ancestry.run(new Map(this.#ancestors).set(this.#map, lease.id), this.#create);
    } finally {
      // Before Node 24, a storage that is enabled slows every promise of the thread.
      if (--creating === 0) ancestry.disable();
    }
  }

  #timedOut(timeout: number): Error {
    const fate = this.#started ? "Its create had started, and another caller may now run one" : "Its create never ran";
    const call = `getOrCreate(${show(this.#key)}) on map ${show(this.#map.name)}`;
    return new CallTimeoutError(`${call} timed out after ${timeout} ms. ${fate}`, { started: this.#started });
  }

  /** A `create` that stops on the caller's own signal has not failed (Cancelled cleanly). */
  #reportLate(error: unknown): void {
    const reason = this.#givenUp!.error;
    if (!this.#started || error === reason || (error instanceof Error && error.cause === reason)) return;
    const source = { name: actorName(this.#map.name), key: "" };
    report(error, { source, summary: `the create of ${show(this.#key)} failed after its caller had given up` });
  }
}
