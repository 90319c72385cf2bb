// A host is a thread that runs actors. This file keeps its actor tables and links, and ends them in a shutdown.
//
// Each calling thread has a link to the host, which an Inlet reads. An Inlet is a Receiver, which makes a Turn of each
// message and applies the mailbox limits. The caller's RouteTable maps the message's route number to a Loader, which
// imports the definition if needed, finds the handler, and passes the turn to the ActorTable (see actor/actor.ts).
import { Actor } from "../actor/actor.ts";
import { ActorTable } from "../actor/actor_table.ts";
import type { HostServices } from "../actor/host_services.ts";
import { countOperations, operationName } from "../actor/operations.ts";
import type { Spec } from "../actor/spec.ts";
import type { Turn } from "../actor/turn.ts";
import type { Failure } from "../base/errors.ts";
import type { StatusRow, StatusTable } from "../memory/status_table.ts";
import { type Cancel, every } from "../platform/clock.ts";
import { dropLink } from "../platform/gc_nudge.ts";
import { type Heading, type Offer, type Phase, RETIRED } from "../protocol/messages.ts";
import { usedStores } from "../protocol/used_stores.ts";
import type { Extension } from "../values/wire/mod.ts";
import { Definitions } from "./definitions.ts";
import { Inlet, type InletHost } from "./inlet.ts";
import type { Loader } from "./loader.ts";

/** How often a host checks that the callers with unfinished calls are still alive. */
const WATCH_MS = 100;

/** A caller on the host's own thread, which reaches the host without a link. */
export interface OwnCaller {
  readonly hasUnread: boolean;
  /** The caller's turns that have no outcome yet. */
  readonly turns: Turn[];
  /** Rejects its calls, as a shutdown does by closing a link. */
  cutOff(): void;
}

/** The actors on one thread, and the links that reach them. */
export class Host implements InletHost {
  readonly extension: Extension;
  readonly limitMb: () => number;
  readonly ownCallers: OwnCaller[] = [];
  /** The host's index among the shared threads, known from its first link on. */
  place: number | undefined;
  readonly #services: HostServices;
  readonly #statusTable: StatusTable;
  readonly #onUnload: () => void;
  readonly #inlets = new Set<Inlet>();
  /** Every actor table, with its heading row in the status table. */
  readonly #headings = new Map<ActorTable, StatusRow>();
  readonly #definitions = new Definitions({
    add: (spec, onUnload) => this.#addTable(spec, onUnload),
    remove: (table) => {
      this.#statusTable.remove(this.#headings.get(table)!);
      this.#headings.delete(table);
    },
    later: (work) => this.#services.later(work),
  });
  #stopWatching: Cancel | undefined;
  #salvaging = false;

  /** `limitMb` gives `maxMailboxMb`, and `onUnload` is called after an actor has gone. */
  constructor(
    services: HostServices,
    statusTable: StatusTable,
    limitMb: () => number,
    onUnload: () => void = () => {},
  ) {
    this.#services = services;
    this.#statusTable = statusTable;
    this.extension = services.extension;
    this.limitMb = limitMb;
    this.#onUnload = onUnload;
  }

  get #tables(): ActorTable[] {
    return [...this.#headings.keys()];
  }

  get hasActors(): boolean {
    return this.#tables.some((table) => table.actors.size > 0);
  }

  /** Whether a feature needs this thread to keep running even with no actors. */
  get pinned(): boolean {
    return this.#tables.some((table) => table.pinned);
  }

  get hasUnread(): boolean {
    return [...this.#inlets].some((inlet) => inlet.link.readable) || this.ownCallers.some((own) => own.hasUnread);
  }

  accept(offer: Offer): void {
    if (typeof offer.place === "number") this.place = offer.place;
    this.#inlets.add(new Inlet(offer, this));
  }

  loader(name: string): Loader {
    return this.#definitions.loader(name);
  }

  release(name: string): void {
    this.#definitions.release(name);
  }

  watch(): void {
    this.#stopWatching ??= every(WATCH_MS, () => {
      const owed = [...this.#inlets].filter((inlet) => inlet.unfinished > 0 && !inlet.checkCaller());
      if (owed.length > 0) return;
      this.#stopWatching!();
      this.#stopWatching = undefined;
    }, true);
  }

  remove(inlet: Inlet): void {
    if (this.#inlets.delete(inlet)) dropLink();
  }

  /** One step of a shutdown. Returns whether there was anything left to do. */
  windDown(phase: Phase): boolean {
    this.#services.closing = true;
    if (phase === "salvage" && !this.#salvaging) this.#cutOffOwnCallers();
    for (const table of this.#tables) for (const hooks of table.hooks) hooks.close?.();
    const busy = phase === "serve" || this.#finishMessages();
    if (phase === "finish" || (busy && phase !== "salvage")) return busy;
    const hadActors = this.hasActors;
    for (const table of this.#tables) {
      for (const actor of [...table.actors.values()]) if (actor.idle) table.stop(actor);
    }
    return hadActors;
  }

  /** Closes the links that no caller is using. True if none is left. */
  retireLinks(): boolean {
    for (const inlet of this.#inlets) {
      if (!inlet.checkCaller() && inlet.link.memory.retire()) inlet.link.memory.close(RETIRED);
    }
    return this.#inlets.size === 0;
  }

  /** For a thread that cannot be terminated: stops its running handlers' changes from reaching any store or view. */
  abandon(failure: Failure): void {
    for (const table of this.#tables) for (const actor of table.actors.values()) actor.stateLost(failure);
    const turns = this.#turns();
    for (const turn of turns) turn.invalidated = turn.cancelled ?? failure;
    this.#cutOffOwnCallers();
    for (const turn of turns) turn.cancel(failure.error);
  }

  #cutOffOwnCallers(): void {
    this.#salvaging = true;
    for (const own of this.ownCallers) own.cutOff();
  }

  /** Rejects the `until` waits that nothing is left to wake, and returns whether any message is unfinished. */
  #finishMessages(): boolean {
    const inlets = [...this.#inlets];
    // A message that has not been read yet may be the one that a parked handler waits for.
    if (inlets.some((inlet) => inlet.checkCaller() ? inlet.link.readable : inlet.link.busy)) return true;
    if (this.ownCallers.some((own) => own.hasUnread)) return true;
    const turns = this.#turns();
    for (const actor of new Set(turns.map((turn) => turn.scheduler))) if (actor instanceof Actor) actor.evict();
    return turns.length > 0;
  }

  /** The turns that are unfinished: those of messages, and those that features have started. */
  #turns(): Turn[] {
    const own = this.#tables.flatMap((table) => [...table.ownTurns]);
    return [...this.#inlets, ...this.ownCallers].flatMap(({ turns }) => turns).concat(own);
  }

  #addTable(spec: Spec, onUnload: () => void): ActorTable {
    const { address } = spec, { name, family } = address;
    const operations = Array.from({ length: countOperations(address) }, (_, number) => operationName(address, number));
    if (spec.store) usedStores(this.#services.heap).add(spec.store);
    const heading = this.#statusTable.add(JSON.stringify({ name, family, operations } satisfies Heading));
    const table = new ActorTable(spec, this.#services, {
      add: (key) => this.#statusTable.add(key, heading),
      remove: (row) => {
        this.#statusTable.remove(row as StatusRow);
        this.#onUnload();
        onUnload();
      },
    });
    this.#headings.set(table, heading);
    return table;
  }
}
