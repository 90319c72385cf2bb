import { after } from "../platform/clock.ts";
import { Actor, type Home } from "./actor.ts";
import { DISPOSE, STOP } from "./address.ts";
import type { Blueprint } from "./spec.ts";
import { builtInHandlers } from "./built_in.ts";
import { Keeper } from "./instance.ts";
import type { Gauge, Site } from "./site.ts";
import { internalSender, Turn } from "./turn.ts";

/** Hands out the gauges of one roster's actors. */
export interface Gauges {
  add(key: string): Gauge;
  remove(gauge: Gauge): void;
}

/** The live actors of one definition on one thread. Each is made by its first message (Lazy). */
export class Roster implements Home {
  readonly blueprint: Blueprint;
  readonly actors: Map<string, Actor> = new Map();
  readonly #site: Site;
  readonly #gauges: Gauges;
  /** When each actor last ran out of work, longest ago first. Used only with `idleTimeout`. */
  readonly #restingSince = new Map<Actor, number>();
  #sweepPlanned = false;

  constructor(blueprint: Blueprint, site: Site, gauges: Gauges) {
    this.blueprint = blueprint;
    this.#site = site;
    this.#gauges = gauges;
  }

  deliver(key: string, turn: Turn): void {
    let actor = this.actors.get(key);
    if (!actor) {
      actor = new Actor(new Keeper(this.blueprint, key, this.#site), this.#gauges.add(key), this);
      this.actors.set(key, actor);
    }
    actor.deliver(turn);
  }

  rested(actor: Actor, live: boolean): void {
    const { idleTimeout } = this.blueprint;
    if (idleTimeout !== undefined) this.#restingSince.delete(actor);
    if (!live) {
      this.actors.delete(actor.key);
      this.#gauges.remove(actor.gauge);
    } else if (idleTimeout !== undefined) {
      this.#restingSince.set(actor, performance.now());
      this.#planSweep(idleTimeout);
    }
  }

  /** Stops an actor that nobody asked to stop, so a failure of `dispose` is reported. */
  stop(actor: Actor): void {
    const sender = internalSender((failure) => {
      if (failure) this.#site.report(failure.error, this.blueprint.address, actor.key, DISPOSE);
    });
    actor.deliver(new Turn(sender, 0, builtInHandlers[STOP], []));
  }

  #planSweep(delay: number): void {
    if (this.#sweepPlanned) return;
    this.#sweepPlanned = true;
    after(delay, () => this.#sweep(), true);
  }

  #sweep(): void {
    this.#sweepPlanned = false;
    const now = performance.now();
    for (const [actor, since] of this.#restingSince) {
      const left = since + this.blueprint.idleTimeout! - now;
      if (left > 0) return this.#planSweep(left);
      // One that is at work again comes back to the list when it has finished.
      this.#restingSince.delete(actor);
      if (actor.idle) this.stop(actor);
    }
  }
}
