// The calling thread's side of `getOrCreate`. loads.ts has the actor's side.
import { AsyncLocalStorage } from "node:async_hooks";
import { onAbort } from "../../base/abort.ts";
import { show } from "../../base/checks.ts";
import { CallTimeoutError, type Failure } from "../../base/errors.ts";
import type { CallOptions } from "../../base/types.ts";
import { CALLER_FIRST_MS, report } from "../../interface/calling.ts";
import { after, now, timeLeft } from "../../platform/clock.ts";
import { actorName, copy, copyError } from "../common.ts";
import type { LeaseClient, LeaseHandle } from "../updates/lease_client.ts";
import type { Outcome } from "../updates/leases.ts";
import type { Order } from "../updates/order.ts";
import type { MapActor } from "./map_actor.ts";

type LoadOptions = CallOptions & { readonly ttl?: number; readonly shareFailure?: boolean };

/** What one thread uses to call one map. */
export interface MapAccess {
  readonly name: string;
  readonly actor: MapActor;
  readonly order: Order;
  readonly leaseClient: LeaseClient;
}

/** For each map, the lease of the `create` that the running code is inside. Used to find cycles (Always settles). */
const ancestry = new AsyncLocalStorage<ReadonlyMap<MapAccess, string>>();
let creating = 0;

/** One call of `getOrCreate`. */
export class Load {
  readonly #map: MapAccess;
  readonly #key: string;
  readonly #create: () => unknown;
  readonly #options: LoadOptions;
  readonly #ancestors = ancestry.getStore();
  #lease: LeaseHandle | undefined;
  #started = false;
  #givenUp: Failure | undefined;

  constructor(map: MapAccess, key: string, create: () => unknown, options: LoadOptions) {
    this.#map = map;
    this.#key = key;
    this.#create = create;
    this.#options = options;
  }

  /** Makes the call. A caller that gives up frees the key at once, so that a `create` that hangs blocks nobody. */
  run(): Promise<unknown> {
    const { timeout = Infinity, signal } = this.#options;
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
    const { name, actor, order, leaseClient } = this.#map, key = this.#key, { ttl, shareFailure } = this.#options;
    const deadline = now() + (this.#options.timeout ?? Infinity);
    const parent = this.#ancestors?.get(this.#map);
    let found = await order.send(() => actor.find(key));
    while (!found && !this.#givenUp && (!this.#lease || this.#lease.isLost())) {
      const timeout = deadline === Infinity ? undefined : timeLeft(deadline) + CALLER_FIRST_MS;
      const lease = this.#lease = leaseClient.request({ purpose: "load", key, parent, shareFailure, timeout });
      await lease.ready;
      found = await actor.find(key, lease.id);
    }
    if (this.#givenUp) return undefined;
    if (found) return valueOf(found);
    const lease = this.#lease!.id, created = await this.#runCreate(lease);
    if (this.#givenUp) return undefined;
    const value = copy(created, `create ${show(key)} in map ${show(name)}`, "the result of create");
    return valueOf(await actor.fill(key, lease, value, ttl) ?? { value });
  }

  async #runCreate(lease: string): Promise<unknown> {
    this.#started = true;
    creating++;
    try {
      return await ancestry.run(new Map(this.#ancestors).set(this.#map, lease), this.#create);
    } catch (error) {
      // If this message is lost, the waiters run their own `create`, as they would if this caller had died.
      if (!this.#givenUp) this.#map.actor.failLoad(lease, copyError(error)).catch(() => {});
      throw error;
    } finally {
      // Before Node 24, an enabled AsyncLocalStorage slows every promise on the thread.
      if (--creating === 0) ancestry.disable();
    }
  }

  #timedOut(timeout: number): Error {
    const fate = this.#started ? "Its create had started, and another caller may now run one" : "Its create never ran";
    const call = `getOrCreate(${show(this.#key)}) on map ${show(this.#map.name)}`;
    return new CallTimeoutError(`${call} timed out after ${timeout} ms. ${fate}`, { started: this.#started });
  }

  /** Reports a failure that came after the caller gave up, unless the abort itself caused it (Cancelled cleanly). */
  #reportLate(error: unknown): void {
    const reason = this.#givenUp!.error;
    if (!this.#started || error === reason || (error instanceof Error && error.cause === reason)) return;
    const source = { name: actorName(this.#map.name), key: "" };
    report(error, { source, summary: `the create of ${show(this.#key)} failed after its caller had given up` });
  }
}

function valueOf(outcome: Outcome): unknown {
  if ("error" in outcome) throw outcome.error;
  return outcome.value;
}
