// The timers of one definition on one thread. This folder is loaded only for a definition that has some.
import { Deadlines } from "../../base/deadlines.ts";
import { ActorCrashedError } from "../../base/errors.ts";
import { makeFrom } from "../../base/plugin.ts";
import { after } from "../../platform/clock.ts";
import { programTime } from "../../platform/program_clock.ts";
import type { Actor } from "../../actor/actor.ts";
import type { ActorTable } from "../../actor/actor_table.ts";
import { EXPECT, TIMER, WATCH } from "../../actor/operations.ts";
import type { Catalog, Storage } from "../../actor/storage.ts";
import { retryDelay } from "./rules.ts";
import type { Turn } from "../../actor/turn.ts";
import { type Handover, MemberSchedule, type TimerQueue } from "./member_schedule.ts";
import { Waker } from "./waker.ts";
import { WallAlarm } from "./wall_alarm.ts";
import { Watcher } from "./watcher.ts";

export class TableTimers implements TimerQueue {
  readonly turns: Set<Turn> = new Set();
  readonly #table: ActorTable;
  readonly #queue = new Deadlines<MemberSchedule>();
  readonly #alarm = new WallAlarm(() => this.#ring());
  readonly #waker: Waker;
  #ringPlanned = false;
  /** Present on the thread of the key "", once it has been asked. */
  #watcher: Watcher | undefined;
  /** Whether this thread has asked for the watcher, and not been refused. */
  #asked = false;
  #opening: Promise<{ storage: Storage; catalog: Catalog }> | undefined;
  /** The one that the times were worked out for. Only an edit changes it (Declared again). */
  #signature: string | undefined;

  constructor(table: ActorTable) {
    this.#table = table;
    this.#signature = table.spec.signature;
    this.#waker = new Waker(table, () => this.#catalog());
    // There are none yet, unless the definition has been declared again and gained its timers.
    for (const actor of table.actors.values()) {
      this.add(actor);
      if (actor.idle) scheduleOf(actor).begin();
    }
    // Whoever sent the first message hears what is wrong with the store.
    this.#askToWatch(false);
  }

  get watching(): boolean {
    return this.#watcher !== undefined;
  }

  add(actor: Actor): void {
    actor.instance.schedule = new MemberSchedule(actor, this);
  }

  /** The actor has been sent a message. */
  noteUse(actor: Actor): void {
    this.#waker.release(actor);
    if (this.#signature !== this.#table.spec.signature) this.#followEdit();
  }

  /** Whether the actor, which has run out of work, is being unloaded for that. */
  wentIdle(actor: Actor): boolean {
    return this.#waker.unloadIfDone(scheduleOf(actor));
  }

  /** Whether unloading the actor would lose a timer. */
  needsLoaded(actor: Actor): boolean {
    return !this.#table.spec.store && scheduleOf(actor).due !== undefined;
  }

  /** The actor has left the table. */
  remove(actor: Actor): void {
    const { handover } = scheduleOf(actor);
    this.#waker.release(actor);
    if (handover && (handover.time !== Infinity || handover.failed)) this.#handOver(handover, 0);
  }

  /** Takes a message for the definition's timers. */
  serve(operation: number, key: string, argument: unknown): void | Promise<void> {
    if (this.#signature !== this.#table.spec.signature) this.#followEdit();
    if (this.#table.services.closing || !this.#table.spec.store) return;
    if (operation === TIMER) return this.#waker.wake({ key, time: argument as number });
    if (operation === WATCH) return this.#watch(argument === true);
    this.#watcher?.expect(argument as Handover);
  }

  /** For a shutdown. The timers that are running finish, and no other starts. */
  close(): void {
    this.#alarm.clear();
    this.#watcher?.close();
    this.#opening?.then(({ storage }) => storage.close(false), () => {});
    this.#watcher = this.#opening = undefined;
  }

  set(schedule: MemberSchedule, time: number): void {
    const { deadline } = schedule;
    if (time === (deadline?.time ?? Infinity)) return;
    if (!deadline) schedule.deadline = this.#queue.add(schedule, time);
    else if (time !== Infinity) this.#queue.move(deadline, time);
    else {
      this.#queue.remove(deadline);
      schedule.deadline = undefined;
    }
    this.#arm();
  }

  begun({ actor }: MemberSchedule): void {
    this.#waker.loaded(actor);
    this.#askToWatch(true);
  }

  ran(schedule: MemberSchedule): void {
    this.#waker.unloadIfDone(schedule);
  }

  /** Has the members asked for their times again, as the names of the timers have changed. */
  #followEdit(): void {
    const { services, spec, actors } = this.#table;
    this.#signature = spec.signature;
    for (const actor of actors.values()) if (actor.idle && scheduleOf(actor).loaded) scheduleOf(actor).begin();
    if (!spec.store || !spec.timers || services.closing) return;
    // Opening the store marks its members as unchecked.
    this.#open().then(({ storage }) => {
      storage.close(false);
      if (!services.closing) return services.own.call(spec.address, "", WATCH, [true]);
    }).catch((error) => services.closing || services.report(error, spec.address, "", WATCH));
  }

  #arm(): void {
    const { earliest } = this.#queue, { services } = this.#table;
    if (earliest === Infinity || services.closing) return this.#alarm.clear();
    if (earliest > programTime()) return this.#alarm.setFor(earliest);
    if (this.#ringPlanned) return;
    this.#ringPlanned = true;
    services.later(() => {
      this.#ringPlanned = false;
      this.#ring();
    });
  }

  #ring(): void {
    const { services } = this.#table, now = programTime();
    // A fake clock that is moved on expects all that is due to have run, so a pause comes only after a good few.
    for (let count = 0; !services.closing && (count < 64 || !services.overdue()); count++) {
      const due = this.#queue.due(now);
      if (!due) break;
      due.fire(false);
    }
    this.#arm();
  }

  #handOver(handover: Handover, failures: number): void {
    const { services, spec } = this.#table;
    if (services.closing) return;
    services.own.call(spec.address, "", EXPECT, [handover]).catch((error) => {
      // After a crash, the next watcher starts from the beginning.
      if (error instanceof ActorCrashedError || services.closing) return;
      services.report(error, spec.address, "", EXPECT);
      after(retryDelay(failures + 1), () => this.#handOver(handover, failures + 1), true);
    });
  }

  #askToWatch(reporting: boolean): void {
    const { services, spec } = this.#table;
    if (this.#asked || !spec.store || services.closing) return;
    this.#asked = true;
    // Before the call, which a crash may cut off.
    services.noteWatched(spec.address);
    services.own.call(spec.address, "", WATCH, []).catch((error) => {
      this.#asked = false;
      if (reporting) services.report(error, spec.address, "", WATCH);
    });
  }

  /** One that is `resuming` has nobody to hear that the store cannot be opened, and keeps trying. */
  async #watch(resuming: boolean): Promise<void> {
    const { services, spec } = this.#table;
    if (!resuming) await this.#catalog();
    if (services.closing || (this.#watcher && !resuming)) return;
    (this.#watcher ??= new Watcher(spec, services, () => this.#catalog())).lookFrom(-Infinity);
  }

  /** It stays open, so that a member that is woken does not have to open the store. */
  async #catalog(): Promise<Catalog> {
    const opening = this.#opening ??= this.#open();
    try {
      return (await opening).catalog;
    } catch (error) {
      if (this.#opening === opening) this.#opening = undefined;
      throw error;
    }
  }

  async #open(): Promise<{ storage: Storage; catalog: Catalog }> {
    const { services, spec } = this.#table, storage = await makeFrom(spec.store!);
    return { storage, catalog: await storage.openCatalog(spec.address.name, services.owner, spec.signature) };
  }
}

function scheduleOf(actor: Actor): MemberSchedule {
  return actor.instance.schedule as MemberSchedule;
}
