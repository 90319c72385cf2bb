// The timers of one loaded actor: when each is due, the turn that runs it, and retries after a failure.
import { isThenable } from "../../base/compare.ts";
import type { Deadline } from "../../base/deadlines.ts";
import type { Failure } from "../../base/errors.ts";
import {
  type Actor,
  actorLabel,
  type Follower,
  INIT,
  internalSender,
  type Prepared,
  Turn,
  type TurnSelf,
} from "../../interface/hosting.ts";
import type { Due } from "../../interface/storing.ts";
import { programTime } from "../../platform/program_clock.ts";
import { warnIfDrifting } from "./drift.ts";
import { retryDelay, timeOf, TIMER, timersOf, timeUnmoved } from "./rules.ts";

/** A timer whose run for the due time `at` has failed. It is retried at `until`. */
interface Retry {
  readonly at: number;
  readonly failures: number;
  readonly until: number;
}

/** The due times of an actor's timers for one state. */
interface Plan {
  readonly due: Due | undefined;
  /** What an `at` threw. That timer has no time in this plan. */
  readonly failure: Failure | undefined;
  /** The timers that have a time, each with the result of its `at`. */
  readonly times: readonly (readonly [name: string, at: number])[];
}

const NO_TIMES: Plan = { times: [], due: undefined, failure: undefined };

/** What a schedule needs from the timers of its table. */
export interface TimerQueue {
  /** The timer turns that are queued or running. */
  readonly turns: Set<Turn>;
  /** Arranges for `schedule.fire` to be called at `time`, replacing any earlier setting. `Infinity` means never. */
  set(schedule: MemberSchedule, time: number): void;
  begun(schedule: MemberSchedule): void;
  ran(schedule: MemberSchedule): void;
}

/** What the watcher must be told when a stored actor is unloaded. */
export interface Handover {
  /** The actor's due time in the store. */
  readonly time: number;
  /** Whether the stored time is wrong, because a load or a commit failed. */
  readonly failed: boolean;
}

/** The actor's schedule, if it has been given one. */
export function findSchedule({ instance }: Actor): MemberSchedule | undefined {
  return instance.followers.find((follower) => follower instanceof MemberSchedule);
}

export class MemberSchedule implements Follower {
  readonly actor: Actor;
  /** This schedule's entry in the TimerQueue. */
  deadline: Deadline<MemberSchedule> | undefined = undefined;
  /** Sent to the watcher once the actor has been removed from its table. */
  handover: Handover | undefined = undefined;
  readonly #timers: TimerQueue;
  /** Undefined while the actor is not loaded. */
  #plan: Plan | undefined = undefined;
  // By timer name. These maps exist only while needed, to keep an idle actor small.
  #retries: Map<string, Retry> | undefined = undefined;
  #running: Map<string, Turn> | undefined = undefined;

  constructor(actor: Actor, timers: TimerQueue) {
    this.actor = actor;
    this.#timers = timers;
  }

  get loaded(): boolean {
    return this.#plan !== undefined;
  }

  get due(): Due | undefined {
    return this.#plan?.due;
  }

  /** Whether a timer is running or due. */
  get busy(): boolean {
    return this.#running !== undefined || (this.due?.time ?? Infinity) <= programTime();
  }

  prepare(state: unknown, prepared: Prepared): void {
    const plan = prepared.erase ? NO_TIMES : this.#planFor(state);
    prepared.due = plan.due;
    prepared.failure ??= plan.failure;
    prepared.effects.push(() => this.#follow(plan));
  }

  restored(state: unknown): void {
    this.#follow(this.#planFor(state));
  }

  /** Calls each timer's `at`. It changes nothing, and never throws. */
  #planFor(state: unknown): Plan {
    const times: [string, number][] = [];
    let failure: Failure | undefined;
    for (const [name, timer] of timersOf(this.actor.instance.spec) ?? []) {
      try {
        const at = timeOf(timer, state, name, () => this.#label);
        if (at === Infinity) continue;
        times.push([name, at]);
        warnIfDrifting(timer, state, at, name, this.actor.instance.spec.address.name);
      } catch (error) {
        failure ??= { error };
      }
    }
    return { times, due: this.#dueOf(times), failure };
  }

  /** Adopts the plan: drops the retries of timers whose time has changed, and schedules the next timer. */
  #follow(plan: Plan): void {
    const { times } = this.#plan = plan;
    for (const [name, retry] of this.#retries ?? []) {
      const stands = times.some(([other, at]) => other === name && at === retry.at);
      if (!stands && !this.#running?.has(name)) this.#retries!.delete(name);
    }
    this.#timers.set(this, this.#waiting()[0]?.time ?? Infinity);
  }

  /** Call when the actor's state has been loaded, or its timers have been edited. */
  begin(): void {
    const { state, statePersistence, services, spec, key } = this.actor.instance, stored = statePersistence?.storedDue;
    this.handover = undefined;
    this.#retries = stored?.retries === undefined ? undefined : new Map(Object.entries(JSON.parse(stored.retries)));
    const plan = this.#planFor(state);
    // Only report the error. If the actor failed to start, no handler could repair the state.
    if (plan.failure) services.report(plan.failure.error, spec.address, key, INIT);
    statePersistence?.stageDue(plan.due, false);
    this.#follow(plan);
    // Timers that came due while the actor was unloaded run before the message that loads it. After `init` they queue
    // as usual, or a timer that erases the actor at once would never let that message run.
    if (statePersistence?.revived) this.fire(true);
    this.#timers.begun(this);
  }

  /** Call when the actor is being unloaded, and has no commit pending. */
  end(): void {
    const { statePersistence } = this.actor.instance, time = statePersistence?.storedDue?.time ?? Infinity;
    if (statePersistence) this.handover = { time, failed: time !== (this.due?.time ?? Infinity) };
    const turns = [...this.#running?.values() ?? []];
    this.#plan = this.#retries = this.#running = undefined;
    this.#timers.set(this, Infinity);
    // If these turns stayed in the mailbox, they would start the actor again.
    for (const turn of turns) turn.cancel(undefined);
  }

  /** Sends the actor a turn for each timer that is due, earliest first. */
  fire(ahead: boolean): void {
    const now = programTime(), waiting = this.#waiting(), due = waiting.filter(({ time }) => time <= now);
    const turns = due.map(({ name }) => this.#turnFor(name));
    this.#timers.set(this, waiting[due.length]?.time ?? Infinity);
    for (const turn of ahead ? turns.reverse() : turns) {
      if (this.actor.idle) this.actor.deliver(turn);
      else this.actor.deliverOwn(turn, ahead);
    }
  }

  get #label(): string {
    return actorLabel(this.actor.instance.spec.address, this.actor.key);
  }

  /** The timers that have a time and are not running, earliest first. */
  #waiting(): { name: string; time: number }[] {
    return this.#plan!.times.filter(([name]) => !this.#running?.has(name))
      .map(([name, at]) => ({ name, time: this.#retryOf(name, at)?.until ?? at })).sort((a, b) => a.time - b.time);
  }

  #retryOf(name: string, at: number): Retry | undefined {
    const retry = this.#retries?.get(name);
    return retry?.at === at ? retry : undefined;
  }

  #dueOf(times: Plan["times"]): Due | undefined {
    let time = Infinity;
    const retries: [string, Retry][] = [];
    for (const [name, at] of times) {
      const retry = this.#retryOf(name, at);
      if (retry) retries.push([name, retry]);
      time = Math.min(time, retry?.until ?? at);
    }
    if (time === Infinity) return undefined;
    return { time, retries: retries.length > 0 ? JSON.stringify(Object.fromEntries(retries)) : undefined };
  }

  #turnFor(name: string): Turn {
    const sender = internalSender((failure) => this.#ended(name, turn, failure));
    const run = (self: TurnSelf): unknown => this.#run(name, self);
    const turn: Turn = new Turn(sender, 0, { operation: TIMER, mode: "write", run }, [undefined]);
    (this.#running ??= new Map()).set(name, turn);
    this.#timers.turns.add(turn);
    return turn;
  }

  #run(name: string, self: TurnSelf): unknown {
    const timer = timersOf(this.actor.instance.spec)?.get(name);
    // Earlier turns may have changed the due time since this turn was queued.
    const at = timer ? timeOf(timer, self.state, name, () => this.#label) : Infinity;
    if (at > programTime()) return undefined;
    const result = Reflect.apply(timer!.run, undefined, [self]);
    const check = (): void => this.#checkMoved(name, at);
    return isThenable(result) ? Promise.resolve(result).then(check) : check();
  }

  /** Throws if the due time is unchanged. This is inside the turn, so `rollback` undoes the run before its retry. */
  #checkMoved(name: string, at: number): void {
    const { state, erasure } = this.actor.instance;
    if (erasure) return;
    const { times } = this.#planFor(state);
    if (times.some(([other, time]) => other === name && time === at)) throw timeUnmoved(name, this.#label);
  }

  #ended(name: string, turn: Turn, failure: Failure | undefined): void {
    this.#timers.turns.delete(turn);
    if (failure) this.actor.report(failure.error, turn);
    if (!this.#running?.delete(name)) return;
    if (this.#running.size === 0) this.#running = undefined;
    const { times } = this.#plan!, now = programTime(), at = times.find(([other]) => other === name)?.[1] ?? Infinity;
    if (failure && at <= now) {
      const failures = (this.#retries?.get(name)?.failures ?? 0) + 1;
      (this.#retries ??= new Map()).set(name, { at, failures, until: now + retryDelay(failures) });
    } else {
      this.#retries?.delete(name);
    }
    const plan: Plan = { times, due: this.#dueOf(times), failure: undefined };
    // An actor that is being erased has no plan to store, even if the commit that was to erase it has failed.
    if (this.actor.instance.erasure !== "done") this.actor.instance.statePersistence?.stageDue(plan.due, false);
    this.#follow(plan);
    this.#timers.ran(this);
  }
}
