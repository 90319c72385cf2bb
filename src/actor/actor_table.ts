// The live actors of one definition on one thread, and the messages that are for the definition itself.
import { Alarm, steadyTime } from "../platform/program_clock.ts";
import { Actor, type Container } from "./actor.ts";
import { Instance } from "./instance.ts";
import { ownStopTurn } from "./life_cycle.ts";
import type { PageRequest } from "../features/members/pages.ts";
import { MEMBERS, RESUME_VIEW } from "./operations.ts";
import { publishIfResumed, publishStored } from "../features/views/resumed_view.ts";
import type { HostServices, Status } from "./host_services.ts";
import type { Spec } from "./spec.ts";
import type { TableTimers } from "../features/timers/table_timers.ts";
import type { Turn } from "./turn.ts";

/** Hands out the statuses of one actor table's actors. */
export interface Statuses {
  add(key: string): Status;
  remove(status: Status): void;
}

/** Each actor is made by its first message (Lazy). */
export class ActorTable implements Container {
  readonly spec: Spec;
  readonly actors: Map<string, Actor> = new Map();
  readonly services: HostServices;
  /** Present from the first message, if the definition has timers. */
  timers: TableTimers | undefined;
  readonly #statuses: Statuses;
  /** When each actor last ran out of work, longest ago first. Used only with `idleTimeout`. */
  readonly #idleSince = new Map<Actor, number>();
  readonly #idleAlarm = new Alarm(steadyTime, () => this.#sweep());
  /** The messages that wait while the code for timers is loaded. */
  #waiting: { key: string; turn: Turn }[] | undefined;

  constructor(spec: Spec, services: HostServices, statuses: Statuses) {
    this.spec = spec;
    this.services = services;
    this.#statuses = statuses;
  }

  deliver(key: string, turn: Turn): void {
    if (this.spec.timers !== undefined && !this.timers && startsTimers(turn)) return this.#waitForTimers(key, turn);
    if (turn.handler.mode === "table") return this.#serve(key, turn);
    const actor = this.actorAt(key);
    this.timers?.noteUse(actor);
    // This message may have been caused by a later call of the thread that has resumed the view (Fresh views).
    if (this.spec.view !== undefined) publishIfResumed(actor);
    actor.deliver(turn);
  }

  /** One that is new must be given a turn at once. */
  actorAt(key: string): Actor {
    let actor = this.actors.get(key);
    if (!actor) {
      actor = new Actor(new Instance(this.spec, key, this.services), this.#statuses.add(key), this);
      this.actors.set(key, actor);
      this.timers?.add(actor);
    }
    return actor;
  }

  wentIdle(actor: Actor, live: boolean): void {
    const { idleTimeout } = this.spec;
    if (idleTimeout !== undefined) this.#idleSince.delete(actor);
    if (!live) {
      this.actors.delete(actor.key);
      this.timers?.remove(actor);
      this.#statuses.remove(actor.status);
    } else if (!this.timers?.wentIdle(actor) && idleTimeout !== undefined) {
      const now = steadyTime();
      this.#idleSince.set(actor, now);
      this.#idleAlarm.setFor(now + idleTimeout);
    }
  }

  stop(actor: Actor): void {
    actor.deliver(ownStopTurn(actor, actor.instance));
  }

  #waitForTimers(key: string, turn: Turn): void {
    if (this.#waiting) return void this.#waiting.push({ key, turn });
    const waiting = this.#waiting = [{ key, turn }];
    import("../features/timers/table_timers.ts").then(({ TableTimers }) => {
      this.timers = new TableTimers(this);
      for (const { key, turn } of waiting.splice(0)) this.#deliverOrFail(key, turn);
    }).catch((error) => {
      for (const { turn } of waiting) turn.sender.settle(turn, true, error);
    }).finally(() => this.#waiting = undefined);
  }

  #deliverOrFail(key: string, turn: Turn): void {
    try {
      if (turn.cancelled) turn.sender.dropped(turn);
      else this.deliver(key, turn);
    } catch (error) {
      turn.sender.settle(turn, true, error);
    }
  }

  #serve(key: string, turn: Turn): void {
    const { handler: { operation }, args: [, argument], sender } = turn;
    const answer = operation === MEMBERS
      ? import("../features/members/pages.ts").then((it) =>
        it.pageOfMembers(this.spec, this.services, argument as PageRequest)
      )
      : operation === RESUME_VIEW
      ? this.#resumeView(key)
      : Promise.resolve(this.timers?.serve(operation, key, argument));
    answer.then((value) => sender.settle(turn, false, value), (error) => sender.settle(turn, true, error));
  }

  #resumeView(key: string): Promise<boolean> {
    const actor = this.actors.get(key);
    if (actor) publishIfResumed(actor);
    return publishStored(this.spec, key, this.services, actor);
  }

  #sweep(): void {
    const now = steadyTime();
    for (const [actor, since] of this.#idleSince) {
      const due = since + this.spec.idleTimeout!;
      if (due > now) return this.#idleAlarm.setFor(due);
      // One that is at work again comes back to the list when it has finished.
      this.#idleSince.delete(actor);
      if (actor.idle && !this.timers?.needsLoaded(actor)) this.stop(actor);
    }
  }
}

/** Listing the members and resuming a view start no actor, and so no timer either. */
function startsTimers({ handler: { operation } }: Turn): boolean {
  return operation !== MEMBERS && operation !== RESUME_VIEW;
}
