// The sender's side of DEFINE and UNDEFINE. A route is a number that stands, on one link, for an actor's operation.
import type { Address } from "../actor/address.ts";
import { countOperations } from "../actor/operations.ts";
import { type Extension, wrapped, type Writer } from "../values/wire/mod.ts";
import { DEFINE, UNDEFINE } from "./messages.ts";
import { explained, packValue } from "./payloads.ts";

/** The receiving side, which is told what the route numbers mean. */
export interface RouteUser {
  define(first: number, address: Address): void;
  undefine(first: number): void;
}

/** The consecutive route numbers of one address. */
interface Span {
  readonly first: number;
  readonly length: number;
}

/** Defines each address when it is first used, and frees its numbers once it has been garbage collected. */
export class Routes {
  readonly #user: RouteUser;
  /** By address and not by name: an actor that is declared again may number its handlers differently. */
  readonly #spans = new WeakMap<Address, Span>();
  /** A call references its address until it is answered, so no route is freed while in use. */
  readonly #collected = new FinalizationRegistry<Span>((span) => this.#free(span));
  /** The first numbers of the free spans, by their length. */
  readonly #freeByLength = new Map<number, number[]>();
  #count = 0;

  constructor(user: RouteUser) {
    this.#user = user;
  }

  /**
   * The route of the address's first operation.
   * @throws {TypeError | RangeError} If the address cannot travel.
   */
  of(address: Address): number {
    const known = this.#spans.get(address);
    if (known) return known.first;
    const length = countOperations(address), free = this.#freeByLength.get(length);
    const span = { first: free?.at(-1) ?? this.#count, length };
    this.#user.define(span.first, address);
    if (free?.pop() === undefined) this.#count += length;
    this.#spans.set(address, span);
    // Only ready-made actors can be collected. Declared actors last as long as their thread.
    if (address.recipe) this.#collected.register(address, span, span);
    return span.first;
  }

  /** Frees the address's numbers at once. Every call that used them must have been answered. */
  forget(address: Address): void {
    const span = this.#spans.get(address);
    if (!span) return;
    this.#spans.delete(address);
    this.#collected.unregister(span);
    this.#free(span);
  }

  #free({ first, length }: Span): void {
    this.#user.undefine(first);
    if (!this.#freeByLength.get(length)?.push(first)) this.#freeByLength.set(length, [first]);
  }
}

/** A link or a socket. */
interface FrameSender {
  send(kind: number, id: number, route: number, payload: Writer): unknown;
}

/** The routes of a link or a socket. */
export function routesOver(link: FrameSender, extension: Extension): Routes {
  return new Routes({
    define(first, address) {
      try {
        // A cell's initial value is at .recipe.config.initial. Exempt those three levels from the nesting limit.
        link.send(DEFINE, 0, first, packValue(wrapped(address, 3), extension));
      } catch (error) {
        throw explained(error, `Cannot reach ${address.name}`, "its definition");
      }
    },
    undefine: (first) => link.send(UNDEFINE, 0, first, packValue(undefined, extension)),
  });
}
