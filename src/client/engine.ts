import type { Address } from "../actor/address.ts";
import type { Extension } from "../memory/codec/mod.ts";
import { cook, type Recipe } from "../plugin.ts";
import type { Call, Post } from "../threads/call.ts";

/** What an `Engine` is a recipe for. Its kind starts with "engine:". */
export interface EngineDriver {
  /** The way to the actors of one definition. `extension` packs and unpacks refs. */
  post(address: Address, extension: Extension): Post;
}

/** Hands calls to an engine, loading it first on a thread that has only been sent a ref. */
export class EnginePost implements Post {
  readonly #address: Address;
  readonly #extension: Extension;
  #post: Post | undefined;
  #waiting: Call[] | undefined;

  constructor(address: Address, extension: Extension) {
    this.#address = address;
    this.#extension = extension;
  }

  send(call: Call): void {
    if (!this.#post && !this.#waiting) this.#load();
    if (this.#post) return this.#post.send(call);
    call.keep(this.#extension);
    this.#waiting!.push(call);
  }

  #load(): void {
    const connect = (driver: EngineDriver): Post => this.#post = driver.post(this.#address, this.#extension);
    const driver = cook(this.#address.engine as Recipe<EngineDriver>);
    if (!(driver instanceof Promise)) return void connect(driver);
    const waiting: Call[] = this.#waiting = [];
    const flush = (send: (call: Call) => void): void => {
      this.#waiting = undefined;
      for (const call of waiting) call.forward(send);
    };
    driver.then((driver) => {
      const post = connect(driver);
      flush((call) => post.send(call));
    }).catch((error) => flush((call) => call.finish(true, error)));
  }
}
