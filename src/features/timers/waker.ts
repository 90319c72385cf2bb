// Loads the stored members that the watcher has found due, and unloads each again unless a message has come for it.
import { Queue } from "../../base/queue.ts";
import { type Actor, type ActorTable, internalSender, START_HANDLER, Turn } from "../../interface/hosting.ts";
import type { Catalog, DuePlace } from "../../interface/storing.ts";
import { after, now } from "../../platform/clock.ts";
import type { MemberSchedule } from "./member_schedule.ts";
import { TIMER } from "./rules.ts";

/** How long members are loaded at a stretch, before other messages get in. They share a commit. */
const STRETCH_MS = 8;
/** How long a member may keep the watcher from waking another in its place. */
const PATIENCE_MS = 250;

export class Waker {
  readonly #table: ActorTable;
  readonly #catalog: () => Promise<Catalog>;
  readonly #scheduleOf: (actor: Actor) => MemberSchedule;
  readonly #queue = new Queue<{ place: DuePlace; resolve(): void; reject(error: unknown): void }>();
  /** The actors that are loaded for their timers alone, and the way to tell the watcher that each is done. */
  readonly #woken = new Map<Actor, () => void>();
  /** The turns that have them loaded. */
  readonly #starts = new Map<Actor, Turn>();
  #working = false;

  constructor(table: ActorTable, catalog: () => Promise<Catalog>, scheduleOf: (actor: Actor) => MemberSchedule) {
    this.#table = table;
    this.#catalog = catalog;
    this.#scheduleOf = scheduleOf;
  }

  /** Resolves when the watcher may wake another. Whatever goes wrong after that reaches it as a `Handover`. */
  wake(place: DuePlace): Promise<void> {
    return new Promise((resolve, reject) => {
      this.#queue.push({ place, resolve, reject });
      if (!this.#working) this.#work();
    });
  }

  /** Takes back the turn that had the actor loaded. Behind a timer that erases the actor, it would bring it back. */
  loaded(actor: Actor): void {
    this.#starts.get(actor)?.cancel(undefined);
  }

  /** Unloads the actor if it was loaded for its timers, and they have all run. Tells whether it did. */
  unloadIfDone(actor: Actor): boolean {
    if (!this.#woken.has(actor) || !actor.idle || this.#scheduleOf(actor).busy) return false;
    this.#table.stop(actor);
    return true;
  }

  /** The actor is gone, or has been sent a message and so stays as any other would. */
  release(actor: Actor): void {
    this.#woken.get(actor)?.();
    this.#woken.delete(actor);
  }

  async #work(): Promise<void> {
    const { services, actors } = this.#table;
    this.#working = true;
    let pauseAt = now() + STRETCH_MS;
    for (let next = this.#queue.shift(); next; next = this.#queue.shift()) {
      try {
        const { key } = next.place;
        // It may have been erased since the watcher looked, and `init` must not bring it back.
        const stored = !services.closing && !actors.has(key) && await (await this.#catalog()).has(key);
        this.#load(next.place, stored, next.resolve);
      } catch (error) {
        next.reject(error);
      }
      if (now() < pauseAt) continue;
      await new Promise<void>(services.later);
      pauseAt = now() + STRETCH_MS;
    }
    this.#working = false;
  }

  #load({ key, time }: DuePlace, stored: boolean, done: () => void): void {
    const { services, spec, actors } = this.#table, present = actors.get(key);
    if (present) vouchFor(this.#scheduleOf(present), time);
    if (present || !stored || services.closing) return done();
    const actor = this.#table.actorAt(key), cancel = after(PATIENCE_MS, done, true);
    vouchFor(this.#scheduleOf(actor), time);
    this.#woken.set(actor, () => {
      cancel();
      done();
    });
    const sender = internalSender((failure) => {
      this.#starts.delete(actor);
      if (failure) services.report(failure.error, spec.address, key, TIMER);
    });
    const start = new Turn(sender, 0, START_HANDLER, [undefined]);
    this.#starts.set(actor, start);
    actor.deliver(start);
  }
}

/**
 * The watcher has gone past this actor's row, which had `time`, and counts on its thread to see to it. That need not be
 * the time that the actor knows of, as when the row has been marked for checking.
 */
function vouchFor(schedule: MemberSchedule, time: number): void {
  const { actor: { idle, instance }, handover, due } = schedule;
  const persistence = instance.statePersistence;
  if (!schedule.loaded || !persistence) {
    // It is being unloaded, or else loaded, which takes this back if it succeeds.
    schedule.handover = handover ? { ...handover, time: Math.min(time, handover.time) } : { time, failed: true };
  } else if (time !== persistence.storedDue?.time) {
    // Any commit puts that right. Without one, the watcher hears of the difference when the actor is unloaded.
    persistence.storedDue = { time, retries: undefined };
    if (idle && persistence.settled) persistence.stageDue(due, true);
  }
}
