// Serves the requests that one thread sends to the coordinator.
import type { KeyQuery } from "../actor/host_services.ts";
import type { KeyPage } from "../actor/storage.ts";
import type { ActorInfo } from "../base/types.ts";
import { type Endpoint, Link } from "../memory/link.ts";
import { FAR, type LinkMemory } from "../memory/link_memory.ts";
import * as wire from "../protocol/messages.ts";
import { explained, packReport, packThrown, packValue, plainValues, unpackReport } from "../protocol/payloads.ts";
import type { Reader } from "../values/wire/mod.ts";

/** What threads may ask of the coordinator. */
export interface Services {
  inspect(): ActorInfo[];
  liveKeys(query: KeyQuery): KeyPage;
  shutdown(timeout: number): void;
  report(error: unknown, origin: wire.Origin): void;
  /** The caller has registered an `onError`, and its `rank` is set. */
  listening(caller: CallerLink): void;
  left(caller: CallerLink): void;
}

/** The coordinator's end of its link with one thread. */
export class CallerLink implements Endpoint {
  /** Set if the thread has an `onError`. */
  rank: wire.Rank | undefined;
  /** Whether the thread has begun a shutdown, and still has messages to send. */
  draining = false;
  readonly #link: Link;
  readonly #services: Services;
  /** True while a frame is being handled, so that `catchUp` does not read the next one re-entrantly. */
  #serving = false;

  constructor(memory: LinkMemory, services: Services) {
    this.#services = services;
    this.#link = new Link(memory, FAR, plainValues, this);
  }

  get open(): boolean {
    return !this.#link.memory.closed;
  }

  /** Whether outgoing frames are still waiting to be written to the ring. */
  get backlogged(): boolean {
    return this.open && this.#link.busy;
  }

  /** Reads the frames that have arrived, without waiting for the pump. */
  catchUp(): void {
    if (!this.#serving && this.#link.readable) this.#link.poll();
  }

  passReport(error: unknown, origin: wire.Origin): void {
    this.#link.send(wire.REPORT, 0, 0, packReport(error, origin));
  }

  announceClosing(): void {
    this.#link.send(wire.CLOSING, 0, 0, packValue(undefined, plainValues));
  }

  receive(kind: number, id: number, _route: number, payload: Reader): void {
    this.#serving = true;
    this.#answer(kind, id, payload);
    this.#serving = false;
  }

  expects(): boolean {
    return false;
  }

  closed(): void {
    this.#services.left(this);
  }

  #answer(kind: number, id: number, payload: Reader): void {
    if (kind === wire.SHUTDOWN || kind === wire.DRAIN) {
      this.draining = kind === wire.DRAIN;
      return this.#services.shutdown(payload.value() as number);
    }
    try {
      this.#link.send(wire.RESULT, id, 0, packValue(this.#serve(kind, payload), plainValues));
    } catch (error) {
      const explanation = explained(error, "Cannot inspect", "the list of actors");
      this.#link.send(wire.FAILURE, id, 0, packThrown(explanation, plainValues));
    }
  }

  #serve(kind: number, payload: Reader): unknown {
    if (kind === wire.INSPECT) {
      const query = payload.value() as KeyQuery | undefined;
      return query ? this.#services.liveKeys(query) : this.#services.inspect();
    }
    if (kind === wire.REPORT) return this.#services.report(...unpackReport(payload));
    this.rank = payload.value() as wire.Rank;
    return this.#services.listening(this);
  }
}
