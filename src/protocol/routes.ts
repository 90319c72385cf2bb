// The sender's side of DEFINE: the numbers by which one link knows the operations of each definition.
import type { Address } from "../actor/address.ts";
import { type Extension, wrapped, type Writer } from "../values/wire/mod.ts";
import { DEFINE } from "./messages.ts";
import { explained, packValue } from "./payloads.ts";

/** Whatever takes the link's frames. */
interface FrameSender {
  send(kind: number, id: number, route: number, payload: Writer): unknown;
}

/** Defines each address when it is first used. */
export class Routes {
  readonly #link: FrameSender;
  readonly #extension: Extension;
  /** By address and not by name: an actor that is declared again may number its handlers differently. */
  readonly #first = new Map<Address, number>();
  #count = 0;

  constructor(link: FrameSender, extension: Extension) {
    this.#link = link;
    this.#extension = extension;
  }

  /**
   * The route of the address's first operation.
   * @throws {TypeError | RangeError} If the address cannot travel.
   */
  of(address: Address): number {
    let route = this.#first.get(address);
    if (route !== undefined) return route;
    try {
      // A cell's initial value lies three levels down, at .recipe.config.initial.
      this.#link.send(DEFINE, 0, 0, packValue(wrapped(address, 3), this.#extension));
    } catch (error) {
      throw explained(error, `Cannot reach ${address.name}`, "its definition");
    }
    this.#first.set(address, route = this.#count);
    this.#count += address.operations.length;
    return route;
  }
}
