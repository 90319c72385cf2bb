// The timers of one definition on one thread.
import { Deadlines } from "../../base/deadlines.ts";
import { ActorCrashedError } from "../../base/errors.ts";
import { makeFrom } from "../../base/plugin.ts";
import { type Actor, type ActorTable, RESUME, type TableHooks, type Turn } from "../../interface/hosting.ts";
import type { Catalog, DuePlace, Storage } from "../../interface/storing.ts";
import { after } from "../../platform/clock.ts";
import { programTime } from "../../platform/program_clock.ts";
import { findSchedule, type Handover, MemberSchedule, type TimerQueue } from "./member_schedule.ts";
import { EXPECT, retryDelay, TIMER, timersOf } from "./rules.ts";
import { Waker } from "./waker.ts";
import { WallAlarm } from "./wall_alarm.ts";
import { Watcher } from "./watcher.ts";

export class TableTimers implements TableHooks, TimerQueue {
  readonly turns: Set<Turn>;
  readonly #table: ActorTable;
  readonly #queue = new Deadlines<MemberSchedule>();
  readonly #alarm = new WallAlarm(() => this.#ring());
  readonly #waker: Waker;
  /** False until the first message. Listing the members or resuming a view starts no actor, and so no timer either. */
  #active = false;
  #ringPlanned = false;
  /** Exists only on the thread of the key "", once a RESUME message has arrived. */
  #watcher: Watcher | undefined;
  /** Whether this thread has asked for the watcher to be started. Reset if that request fails. */
  #asked = false;
  #opening: Promise<{ storage: Storage; catalog: Catalog }> | undefined;
  /** The signature (version and timer names) that the due times were computed for. Only an edit changes it. */
  #signature: string | undefined;

  constructor(table: ActorTable) {
    this.#table = table;
    this.turns = table.ownTurns;
    this.#waker = new Waker(table, () => this.#catalog(), (actor) => this.#scheduleOf(actor));
  }

  receiving(actor: Actor): void {
    this.#waker.release(actor);
    this.#catchUp();
  }

  loaded(actor: Actor): void {
    this.#scheduleOf(actor).begin();
  }

  wentIdle(actor: Actor): boolean {
    return this.#waker.unloadIfDone(actor);
  }

  /** With no store, unloading an actor would lose its timers. */
  keepsLoaded(actor: Actor): boolean {
    return !this.#table.spec.store && findSchedule(actor)?.due !== undefined;
  }

  unloading(actor: Actor): void {
    findSchedule(actor)?.end();
  }

  removed(actor: Actor): void {
    const handover = findSchedule(actor)?.handover;
    this.#waker.release(actor);
    if (handover && (handover.time !== Infinity || handover.failed)) this.#handOver(handover, 0);
  }

  /** Starts the watcher. With `retrying`, no caller would see a failure to open the store, so the watcher retries. */
  async resume(retrying: boolean): Promise<void> {
    const { services, spec } = this.#table;
    if (!this.#servesStore()) return;
    if (!retrying) await this.#catalog();
    if (services.closing || (this.#watcher && !retrying)) return;
    this.#table.pinned = true;
    (this.#watcher ??= new Watcher(spec, services, () => this.#catalog())).lookFrom(-Infinity);
  }

  /** Serves a TIMER message. */
  wake(place: DuePlace): Promise<void> | undefined {
    return this.#servesStore() ? this.#waker.wake(place) : undefined;
  }

  /** Serves an EXPECT message. */
  expect(handover: Handover): void {
    if (this.#servesStore()) this.#watcher?.expect(handover);
  }

  /** For a shutdown. The timers that are running finish, and no other starts. */
  close(): void {
    this.#alarm.clear();
    this.#watcher?.close();
    this.#opening?.then(({ storage }) => storage.close(false), () => {});
    this.#watcher = this.#opening = undefined;
    this.#table.pinned = false;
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
    this.#waker.unloadIfDone(schedule.actor);
  }

  #scheduleOf(actor: Actor): MemberSchedule {
    const schedule = findSchedule(actor) ?? new MemberSchedule(actor, this);
    actor.instance.addFollower(schedule);
    return schedule;
  }

  /** Call for each message about the stored members. Returns false if there is no store, or a shutdown has begun. */
  #servesStore(): boolean {
    this.#catchUp();
    return !this.#table.services.closing && this.#table.spec.store !== undefined;
  }

  /** Called for each message. Starts the timers on the first one, and applies any edited definition on later ones. */
  #catchUp(): void {
    if (!this.#active) this.#activate();
    else if (this.#signature !== this.#table.spec.signature) this.#followEdit();
  }

  #activate(): void {
    this.#active = true;
    this.#signature = this.#table.spec.signature;
    // Some actors are live already if the definition has been declared again and gained its timers.
    for (const actor of this.#table.actors.values()) {
      const schedule = this.#scheduleOf(actor);
      if (actor.idle && actor.live) schedule.begin();
    }
    // Don't report a failure to open the store, because the sender of the first message gets that error.
    this.#askToWatch(false);
  }

  /** Recomputes the members' due times, because an edit has changed the names of the timers. */
  #followEdit(): void {
    const { services, spec, actors } = this.#table;
    this.#signature = spec.signature;
    for (const actor of actors.values()) if (actor.idle && findSchedule(actor)?.loaded) this.loaded(actor);
    if (!spec.store || !timersOf(spec) || services.closing) return;
    // Opening the store with the new signature marks its members as unchecked, so that the watcher wakes them.
    this.#open().then(({ storage }) => {
      storage.close(false);
      if (!services.closing) return services.own.call(spec.address, "", RESUME, [true]);
    }).catch((error) => services.closing || services.report(error, spec.address, "", TIMER));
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
    // A test that advances a fake clock expects all due timers to have run, so fire at least 64 before yielding.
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
    // Register first, because a crash may interrupt the call.
    services.keepResuming(spec.address);
    services.own.call(spec.address, "", RESUME, []).catch((error) => {
      this.#asked = false;
      if (reporting) services.report(error, spec.address, "", TIMER);
    });
  }

  /** The catalog stays open, so that the store is not reopened for each member that is woken. */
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
