// Sends calls to actors that run on an engine, such as Restate.
import type { Address } from "../actor/address.ts";
import { makeFrom, type Recipe } from "../base/plugin.ts";
import type { Call, Transport } from "../caller/call.ts";
import { addWork, removeWork } from "../caller/outstanding.ts";
import type { Extension } from "../values/wire/mod.ts";

/** What a public `Engine` is a recipe for. The recipe's kind starts with "engine:". */
export interface EngineDriver {
  /** The transport to one definition's actors. It records each call with `addWork` until the call is answered. */
  transport(address: Address): Transport;
}

/** Passes calls to an engine. A thread that only received a ref queues its calls while it imports the engine. */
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
    call.copyAndWait(this.#extension);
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
