// The host's side of DEFINE and UNDEFINE: what each route number of one caller stands for.
import type { Address } from "../actor/address.ts";
import { countOperations } from "../actor/operations.ts";
import { after } from "../platform/clock.ts";
import type { Loader, Route } from "./loader.ts";

const KEPT_MS = 2000;

/** Reference-counts loaders. Match each `loader` with one `release`, once the caller has no turn left that used it. */
export interface Loaders {
  loader(name: string): Loader;
  release(name: string): void;
}

/** One caller's routes. protocol/routes.ts has the caller's side. */
export class RouteTable {
  readonly routes: (Route | undefined)[] = [];
  readonly #loaders: Loaders;

  constructor(loaders: Loaders) {
    this.#loaders = loaders;
  }

  define(first: number, address: Address): void {
    const loader = this.#loaders.loader(address.name);
    for (let operation = 0; operation < countOperations(address); operation++) {
      this.routes[first + operation] = { loader, address, operation, handler: undefined, revision: 0 };
    }
  }

  undefine(first: number): void {
    const { address } = this.routes[first]!;
    this.routes.fill(undefined, first, first + countOperations(address));
    this.#loaders.release(address.name);
  }

  /** Releases a departed caller's routes after a delay, as a thread that replaces it often uses the same names. */
  clearSoon(): void {
    after(KEPT_MS, () => {
      for (const [first, route] of this.routes.entries()) if (route?.operation === 0) this.undefine(first);
    }, true);
  }
}
