// The live actors of one definition on one thread, and the hooks through which features follow their lives.
import { Alarm, steadyTime } from "../platform/program_clock.ts";
import { Actor, type Container } from "./actor.ts";
import type { HostServices, Status } from "./host_services.ts";
import { Instance } from "./instance.ts";
import { ownStopTurn } from "./life_cycle.ts";
import type { Spec } from "./spec.ts";
import type { Turn } from "./turn.ts";

/** Allocates and frees the `Status` of each actor in one table. */
export interface Statuses {
  add(key: string): Status;
  remove(status: Status): void;
}

/** The callbacks through which a feature follows one table's actors, in the order of an actor's life. */
export interface TableHooks {
  /** A message is about to be delivered. The actor may have just been created for it. */
  receiving?(actor: Actor): void;
  /** The actor has its first state, and no message has run yet. */
  loaded?(actor: Actor): void;
  /** The actor has run out of work. Returns true if the feature has stopped it for that. */
  wentIdle?(actor: Actor): boolean;
  /** Whether the actor must stay although its `idleTimeout` has passed. */
  keepsLoaded?(actor: Actor): boolean;
  /** The actor is stopping. No commit is pending, and `dispose` is about to run. */
  unloading?(actor: Actor): void;
  /** The actor has left the table. */
  removed?(actor: Actor): void;
  /**
   * Asks the feature to resume the work recorded in the store. That happens at `start(family)`, and after a crash or a
   * change of owner. In the last two cases there is no caller to report a failure to, so `retrying` is true.
   */
  resume?(retrying: boolean): void | Promise<void>;
  /** A shutdown has begun, so the feature must start no more turns. It may be called many times. */
  close?(): void;
}

type Attach = (table: ActorTable) => void | Promise<void>;

const features: Attach[] = [];

/**
 * Registers `attach` to run whenever this thread loads a definition, including after an edit. No message is delivered
 * until it has finished, so it may import the rest of its feature and then add to the table's `hooks`.
 */
export function onDefinitionLoaded(attach: Attach): void {
  features.push(attach);
}

/** One definition's actors, by key. Each is created by its first message (Lazy). */
export class ActorTable implements Container {
  readonly spec: Spec;
  readonly actors: Map<string, Actor> = new Map();
  readonly services: HostServices;
  readonly hooks: TableHooks[] = [];
  /** The unfinished turns that features have started. A shutdown waits for them as it does for messages. */
  readonly ownTurns: Set<Turn> = new Set();
  /** Set by a feature that needs this thread to keep running even while it has no actors. */
  pinned = false;
  readonly #statuses: Statuses;
  /** When each actor last ran out of work, longest ago first. Used only with `idleTimeout`. */
  readonly #idleSince = new Map<Actor, number>();
  readonly #idleAlarm = new Alarm(steadyTime, () => this.#sweep());

  constructor(spec: Spec, services: HostServices, statuses: Statuses) {
    this.spec = spec;
    this.services = services;
    this.#statuses = statuses;
  }

  /** Lets each feature look at the definition, which is new or has been edited. */
  async attachFeatures(): Promise<void> {
    for (const attach of features) await attach(this);
  }

  deliver(key: string, turn: Turn): void {
    if (turn.handler.mode === "table") return this.#serve(key, turn);
    const actor = this.actorAt(key), { hooks } = this;
    for (let i = 0; i < hooks.length; i++) hooks[i].receiving?.(actor);
    actor.deliver(turn);
  }

  /** Finds or creates an actor. Give a new one a turn at once, or it will never be removed from the table. */
  actorAt(key: string): Actor {
    let actor = this.actors.get(key);
    if (!actor) {
      actor = new Actor(new Instance(this.spec, key, this.services), this.#statuses.add(key), this);
      this.actors.set(key, actor);
    }
    return actor;
  }

  loaded(actor: Actor): void {
    for (const hooks of this.hooks) hooks.loaded?.(actor);
  }

  unloading(actor: Actor): void {
    for (const hooks of this.hooks) hooks.unloading?.(actor);
  }

  wentIdle(actor: Actor, live: boolean): void {
    const { hooks } = this, { idleTimeout } = this.spec;
    if (idleTimeout !== undefined) this.#idleSince.delete(actor);
    if (!live) return this.#remove(actor);
    for (let i = 0; i < hooks.length; i++) if (hooks[i].wentIdle?.(actor)) return;
    if (idleTimeout === undefined) return;
    const now = steadyTime();
    this.#idleSince.set(actor, now);
    this.#idleAlarm.setFor(now + idleTimeout);
  }

  stop(actor: Actor): void {
    actor.deliver(ownStopTurn(actor, actor.instance));
  }

  /** Handles a RESUME message. */
  async resume(retrying: boolean): Promise<void> {
    await Promise.all(this.hooks.map((hooks) => hooks.resume?.(retrying)));
  }

  #remove(actor: Actor): void {
    this.actors.delete(actor.key);
    for (const hooks of this.hooks) hooks.removed?.(actor);
    this.#statuses.remove(actor.status);
  }

  #serve(key: string, turn: Turn): void {
    const { handler, args: [, argument], sender } = turn;
    new Promise((resolve) => resolve(Reflect.apply(handler.run, undefined, [this, key, argument])))
      .then((value) => sender.settle(turn, false, value), (error) => sender.settle(turn, true, error));
  }

  #sweep(): void {
    const now = steadyTime();
    for (const [actor, since] of this.#idleSince) {
      const due = since + this.spec.idleTimeout!;
      if (due > now) return this.#idleAlarm.setFor(due);
      // A busy actor is added back by `wentIdle` when it finishes.
      this.#idleSince.delete(actor);
      if (actor.idle && !this.hooks.some((hooks) => hooks.keepsLoaded?.(actor))) this.stop(actor);
    }
  }
}
