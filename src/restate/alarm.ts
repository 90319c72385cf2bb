// An actor's timers on Restate. One delayed message, the alarm, stands for all of them. It is replaced only when a
// time moves ahead of it, so a time that keeps moving back, as an expiry does, leaves no trail of messages.
import type { Failure } from "../base/errors.ts";
import { retryDelay, timeOf, timersOf } from "../features/timers/mod.ts";
import type { Spec } from "../interface/hosting.ts";
import { realTime } from "../platform/clock.ts";
import type { Retry, Saved } from "./wire.ts";

/** An alarm this late may have been killed, or taken by a release that has no timers. A second one does no harm. */
const LOST_MS = 60_000;
/** A time further ahead is reached in steps, so that no delay is too large for Restate. */
const MAX_DELAY_MS = 365 * 86_400_000;

/** How much quicker one alarm may be delivered than the one before it. */
const JITTER_MS = 100;

/** What the timers' `at` gave for one state. One that failed has no time. */
export interface Times {
  readonly byName: ReadonlyMap<string, number>;
  readonly failure: Failure | undefined;
}

/** Asks each timer of the definition for its time. */
export function timesOf(spec: Spec, state: unknown, actor: string): Times {
  const byName = new Map<string, number>();
  let failure: Failure | undefined;
  for (const [name, timer] of timersOf(spec) ?? []) {
    try {
      byName.set(name, timeOf(timer, state, name, () => actor));
    } catch (error) {
      failure ??= { error };
    }
  }
  return { byName, failure };
}

/** What is stored of an actor's timers, during one message. */
export class Alarm {
  /** For the state that will be stored. Undefined if that cannot be loaded. */
  times: Times | undefined = undefined;
  #time: number | undefined;
  #retries: readonly Retry[];
  /** The time of the alarm that this message is, until it has made a timer run. */
  #unused: number | undefined;

  /** `arrived` is the time of the alarm that this message is, if it is one. */
  constructor({ alarm, retries = [] }: Saved, arrived: number | undefined) {
    this.#time = alarm === arrived || alarm! < realTime() - LOST_MS ? undefined : alarm;
    this.#retries = retries;
    this.#unused = arrived;
  }

  /** The timer that has been due for longest, with its time. */
  due(): { name: string; at: number } | undefined {
    const next = this.#next();
    return next && next.time <= realTime() ? next : undefined;
  }

  /** Notes the end of a timer's run. One that has failed, and is still due, waits longer each time. */
  ran(timer: string, failed: boolean): void {
    this.#unused = undefined;
    const failures = (this.#retries.find((retry) => retry.timer === timer)?.failures ?? 0) + 1;
    const at = this.times!.byName.get(timer) ?? Infinity, now = realTime();
    const retry = failed && at <= now ? [{ timer, at, failures, until: now + retryDelay(failures) }] : [];
    this.#retries = [...this.#retries.filter((retry) => retry.timer !== timer), ...retry];
  }

  /**
   * What to store, and the time of a new alarm if one is needed. Without `times`, one that has `rung` is repeated,
   * until a service can load the state.
   */
  plan(rung: boolean): { stored: Pick<Saved, "alarm" | "retries">; send: number | undefined } {
    const { times } = this, now = realTime();
    const next = times ? this.#next()?.time : rung ? now + LOST_MS : undefined;
    const wanted = next === undefined
      ? Infinity
      : Math.ceil(Math.min(next > now ? next + this.#backoff(next, now) : now, now + MAX_DELAY_MS));
    const send = wanted < (this.#time ?? Infinity) ? wanted : undefined, alarm = send ?? this.#time;
    const retries = this.#retries.filter(({ timer, at }) => !times || times.byName.get(timer) === at);
    // Absent, not undefined: the record of an actor without timers stays as it has always been.
    return { stored: { ...alarm !== undefined && { alarm }, ...retries.length > 0 && { retries } }, send };
  }

  /**
   * How long after `next` to set the alarm. One that comes early shows that Restate's clock is ahead by at least that
   * much, so another for the same time would come back at once. The clock may be further ahead still, so the backoff
   * doubles if an alarm that had one is early too.
   */
  #backoff(next: number, now: number): number {
    const arrived = this.#unused ?? now, early = Math.max(arrived - now, 0);
    return early + (arrived > Math.ceil(next) ? early : Math.min(early, JITTER_MS));
  }

  #next(): { name: string; at: number; time: number } | undefined {
    let next;
    for (const [name, at] of this.times!.byName) {
      const time = this.#retries.find((retry) => retry.timer === name && retry.at === at)?.until ?? at;
      if (time < (next?.time ?? Infinity)) next = { name, at, time };
    }
    return next;
  }
}
