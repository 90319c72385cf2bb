// The way to actors that run elsewhere, as on Restate.
import type { Address } from "../actor/address.ts";
import { makeFrom, type Recipe } from "../base/plugin.ts";
import type { Call, Transport } from "../caller/call.ts";
import { addWork, removeWork } from "../caller/outstanding.ts";
import type { Extension } from "../values/wire/mod.ts";

/** What an `Engine` is a recipe for. Its kind starts with "engine:". */
export interface EngineDriver {
  /** The way to the actors of one definition. It records each call with `addWork` until that has an answer. */
  transport(address: Address): Transport;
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
    addWork(call);
  }

  #load(): void {
    const connect = (driver: EngineDriver): Transport => this.#transport = driver.transport(this.#address);
    const driver = makeFrom(this.#address.engine as Recipe<EngineDriver>);
    if (!(driver instanceof Promise)) return void connect(driver);
    const waiting: Call[] = this.#waiting = [];
    const flush = (send: (call: Call) => void): void => {
      this.#waiting = undefined;
      for (const call of waiting) {
        removeWork(call);
        call.forward(send);
      }
    };
    driver.then((driver) => {
      const transport = connect(driver);
      flush((call) => transport.send(call));
    }).catch((error) => flush((call) => call.finish(true, error)));
  }
}
