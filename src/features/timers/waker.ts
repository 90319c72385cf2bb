// Loads the stored members that the watcher has found due, and unloads each again unless a message has come for it.
import { Queue } from "../../base/queue.ts";
import { type Actor, type ActorTable, internalSender, START_HANDLER, Turn } from "../../interface/hosting.ts";
import type { Catalog, DuePlace } from "../../interface/storing.ts";
import { after, now } from "../../platform/clock.ts";
import type { MemberSchedule } from "./member_schedule.ts";
import { TIMER } from "./rules.ts";

/** How long to keep loading members before yielding to other messages. Members loaded together share a commit. */
const STRETCH_MS = 8;
/** How long the watcher waits for a woken member to finish before it may wake another. */
const PATIENCE_MS = 250;

export class Waker {
  readonly #table: ActorTable;
  readonly #catalog: () => Promise<Catalog>;
  readonly #scheduleOf: (actor: Actor) => MemberSchedule;
  readonly #queue = new Queue<{ place: DuePlace; resolve(): void; reject(error: unknown): void }>();
  /** The actors that were loaded only for their timers, each with the callback that tells the watcher it is done. */
  readonly #woken = new Map<Actor, () => void>();
  /** The turns that were sent to load those actors. */
  readonly #starts = new Map<Actor, Turn>();
  #working = false;

  constructor(table: ActorTable, catalog: () => Promise<Catalog>, scheduleOf: (actor: Actor) => MemberSchedule) {
    this.#table = table;
    this.#catalog = catalog;
    this.#scheduleOf = scheduleOf;
  }

  /** Resolves when the watcher may wake another member. A later failure reaches the watcher as a `Handover`. */
  wake(place: DuePlace): Promise<void> {
    return new Promise((resolve, reject) => {
      this.#queue.push({ place, resolve, reject });
      if (!this.#working) this.#work();
    });
  }

  /** Cancels the turn that loaded the actor. If it ran after a timer that erases the actor, it would recreate it. */
  loaded(actor: Actor): void {
    this.#starts.get(actor)?.cancel(undefined);
  }

  /** Unloads the actor if it was loaded only for its timers, and they have all run. Returns whether it did. */
  unloadIfDone(actor: Actor): boolean {
    if (!this.#woken.has(actor) || !actor.idle || this.#scheduleOf(actor).busy) return false;
    this.#table.stop(actor);
    return true;
  }

  /** Call when the actor is gone, or has received a message and so stays loaded like any other actor. */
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
        // The member may have been erased since the watcher found it, and `init` must not recreate it.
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
 * The watcher has passed this actor's row, which was due at `time`, and relies on the actor's thread from here on.
 * `time` may differ from the due time that the actor knows of, as when `Catalog.markUnchecked` has changed the row.
 */
function vouchFor(schedule: MemberSchedule, time: number): void {
  const { actor: { idle, instance }, handover, due } = schedule;
  const persistence = instance.statePersistence;
  if (!schedule.loaded || !persistence) {
    // The actor is being unloaded or loaded. A load that succeeds clears this handover.
    schedule.handover = handover ? { ...handover, time: Math.min(time, handover.time) } : { time, failed: true };
  } else if (time !== persistence.storedDue?.time) {
    // Any commit corrects the row. Without one, the watcher is told of the difference when the actor is unloaded.
    persistence.storedDue = { time, retries: undefined };
    if (idle && persistence.settled) persistence.stageDue(due, true);
  }
}
