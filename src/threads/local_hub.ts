import { threadId } from "node:worker_threads";
import { endStores } from "../actor/storage.ts";
import { ActorStoppedError } from "../errors.ts";
import { Board } from "../memory/board.ts";
import type { Extension } from "../memory/codec/mod.ts";
import { LinkMemory } from "../memory/link_memory.ts";
import type { ActorInfo } from "../types.ts";
import { census } from "./census.ts";
import { CommonState } from "./common_state.ts";
import { handleHere } from "./failures.ts";
import { Host } from "./host.ts";
import { HostSite } from "./host_site.ts";
import type { Hub, HubEvents } from "./hub.ts";
import { type Offer, type Origin, STOPPED } from "./protocol.ts";
import { SHUT_DOWN, windDown } from "./wind_down.ts";

/** Kept across shutdowns, so that views follow their actors. */
let privateState: CommonState | undefined;

/** `threads: 0`: a host on the calling thread, reached through a link like any other so that it behaves the same. */
export class LocalHub implements Hub {
  readonly state: CommonState = privateState ??= new CommonState();
  open = true;
  readonly #board = new Board();
  readonly #host: Host;
  readonly #events: HubEvents;
  readonly #links: LinkMemory[] = [];

  constructor(extension: Extension, events: HubEvents) {
    this.#host = new Host(new HostSite(this.state, extension, handleHere), this.#board, extension);
    this.#events = events;
  }

  place(): number {
    return 0;
  }

  connect(offer: Offer): void {
    this.#links.push(new LinkMemory(offer.memory));
    this.#host.accept(offer);
  }

  inspect(): Promise<ActorInfo[]> {
    return Promise.resolve(Array.from(census(this.#board, threadId), ({ info }) => info));
  }

  async shutdown(timeout: number): Promise<void> {
    await windDown((stop) => this.#host.windDown(stop), timeout);
    this.open = false;
    for (const memory of this.#links) memory.close(STOPPED, SHUT_DOWN);
    this.#host.abandon({ error: new ActorStoppedError(SHUT_DOWN) });
    endStores();
    this.#events.ended(this);
  }

  report(error: unknown, origin: Origin): Promise<void> {
    return Promise.resolve(handleHere(error, origin));
  }

  // No other thread is involved, so there is nobody to tell, watch or hear from.
  check(): void {}
  catchUp(): void {}
  listen(): void {}
}
