import type { Address } from "../actor/address.ts";
import { ActorStoppedError } from "../base/errors.ts";
import { makeFrom, type Recipe } from "../base/plugin.ts";
import type { Call, Transport } from "../caller/call.ts";
import { now, pollUntil } from "../platform/clock.ts";
import type { Extension } from "../values/wire/mod.ts";

/** What an `Engine` is a recipe for. Its kind starts with "engine:". */
export interface EngineDriver {
  /** The way to the actors of one definition. */
  transport(address: Address): Transport;
}

/** This thread's calls and tells that an engine has taken and that have no answer yet. Each engine keeps it current. */
export const underWay: Set<Call> = new Set();

/** For a shutdown: waits for the calls now under way, and gives up on those left after `timeout`. Never rejects. */
export function finishEngineCalls(timeout: number): Promise<void> | undefined {
  if (underWay.size === 0) return undefined;
  const calls = [...underWay];
  return pollUntil(() => calls.every((call) => call.settled), now() + timeout).then(() => {
    for (const call of calls) {
      call.cancel((started) => {
        const fate = started ? "The cluster may have it, and may still run it" : "It never ran, and never will";
        return new ActorStoppedError(`shutdown() stopped waiting for ${call.label} after ${timeout} ms. ${fate}`);
      });
    }
  });
}

/** Hands calls to an engine, loading it first on a thread that has only been sent a ref. */
export class EngineTransport implements Transport {
  readonly #address: Address;
  readonly #extension: Extension;
  #transport: Transport | undefined;
  #waiting: Call[] | undefined;

  constructor(address: Address, extension: Extension) {
    this.#address = address;
    this.#extension = extension;
  }

  send(call: Call): void {
    if (!this.#transport && !this.#waiting) this.#load();
    if (this.#transport) return this.#transport.send(call);
    call.keep(this.#extension);
    this.#waiting!.push(call);
    underWay.add(call);
  }

  #load(): void {
    const connect = (driver: EngineDriver): Transport => this.#transport = driver.transport(this.#address);
    const driver = makeFrom(this.#address.engine as Recipe<EngineDriver>);
    if (!(driver instanceof Promise)) return void connect(driver);
    const waiting: Call[] = this.#waiting = [];
    const flush = (send: (call: Call) => void): void => {
      this.#waiting = undefined;
      for (const call of waiting) {
        underWay.delete(call);
        call.forward(send);
      }
    };
    driver.then((driver) => {
      const transport = connect(driver);
      flush((call) => transport.send(call));
    }).catch((error) => flush((call) => call.finish(true, error)));
  }
}
