import { Alarm, steadyTime } from "../platform/program_clock.ts";
import { Actor, type Container } from "./actor.ts";
import { Instance } from "./instance.ts";
import { ownStopTurn } from "./life_cycle.ts";
import type { Site, Status } from "./site.ts";
import type { Spec } from "./spec.ts";
import type { Turn } from "./turn.ts";

/** Hands out the statuses of one actor table's actors. */
export interface Statuses {
  add(key: string): Status;
  remove(status: Status): void;
}

/** The live actors of one definition on one thread. Each is made by its first message (Lazy). */
export class ActorTable implements Container {
  readonly spec: Spec;
  readonly actors: Map<string, Actor> = new Map();
  readonly #site: Site;
  readonly #statuses: Statuses;
  /** When each actor last ran out of work, longest ago first. Used only with `idleTimeout`. */
  readonly #idleSince = new Map<Actor, number>();
  readonly #idleAlarm = new Alarm(steadyTime, () => this.#sweep());

  constructor(spec: Spec, site: Site, statuses: Statuses) {
    this.spec = spec;
    this.#site = site;
    this.#statuses = statuses;
  }

  deliver(key: string, turn: Turn): void {
    let actor = this.actors.get(key);
    if (!actor) {
      actor = new Actor(new Instance(this.spec, key, this.#site), this.#statuses.add(key), this);
      this.actors.set(key, actor);
    }
    actor.deliver(turn);
  }

  wentIdle(actor: Actor, live: boolean): void {
    const { idleTimeout } = this.spec;
    if (idleTimeout !== undefined) this.#idleSince.delete(actor);
    if (!live) {
      this.actors.delete(actor.key);
      this.#statuses.remove(actor.status);
    } else if (idleTimeout !== undefined) {
      const now = steadyTime();
      this.#idleSince.set(actor, now);
      this.#idleAlarm.setFor(now + idleTimeout);
    }
  }

  stop(actor: Actor): void {
    actor.deliver(ownStopTurn(actor, actor.instance));
  }

  #sweep(): void {
    const now = steadyTime();
    for (const [actor, since] of this.#idleSince) {
      const due = since + this.spec.idleTimeout!;
      if (due > now) return this.#idleAlarm.setFor(due);
      // One that is at work again comes back to the list when it has finished.
      this.#idleSince.delete(actor);
      if (actor.idle) this.stop(actor);
    }
  }
}
