// An actor's timers on Restate. One delayed message, the alarm, serves all of them. A new alarm is sent only when a
// timer is due before the pending one, so a time that keeps being postponed, like an expiry, piles up no messages.
import type { Failure } from "../base/errors.ts";
import { retryDelay, timeOf, timersOf } from "../features/timers/mod.ts";
import type { Spec } from "../interface/hosting.ts";
import { realTime } from "../platform/clock.ts";
import type { Retry, Saved } from "./wire.ts";

/** An alarm this late may have been killed, or consumed by a service without timers. A duplicate does no harm. */
const LOST_MS = 60_000;
/** A later time is reached through several alarms, so that no delay is too large for Restate. */
const MAX_DELAY_MS = 365 * 86_400_000;

/** How much the delivery time may vary from one alarm to the next. */
const JITTER_MS = 100;

/** The due times of the timers for one state. A timer whose `at` threw has no time. */
export interface Times {
  readonly byName: ReadonlyMap<string, number>;
  readonly failure: Failure | undefined;
}

/** Calls the `at` of each of the definition's timers. */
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

/** An actor's stored timer data (the pending alarm and the retries) while one message is handled. */
export class ClusterAlarm {
  /** The due times for the state that will be stored. Undefined if the state cannot be loaded. */
  times: Times | undefined = undefined;
  #time: number | undefined;
  #retries: readonly Retry[];
  /** If this message is an alarm, the time that it was set for. Cleared once a timer has run. */
  #unused: number | undefined;

  /** If the message being handled is an alarm, `arrived` is the time that it was set for. */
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

  /** Records the end of a timer's run. A timer that failed and is still due is retried with growing delays. */
  ran(timer: string, failed: boolean): void {
    this.#unused = undefined;
    const failures = (this.#retries.find((retry) => retry.timer === timer)?.failures ?? 0) + 1;
    const at = this.times!.byName.get(timer) ?? Infinity, now = realTime();
    const retry = failed && at <= now ? [{ timer, at, failures, until: now + retryDelay(failures) }] : [];
    this.#retries = [...this.#retries.filter((retry) => retry.timer !== timer), ...retry];
  }

  /**
   * Returns what to store, and the time of a new alarm if one is needed. `rung` says that this message is an alarm. If
   * the state could not be loaded, that alarm is repeated until some service can load it.
   */
  plan(rung: boolean): { stored: Pick<Saved, "alarm" | "retries">; send: number | undefined } {
    const { times } = this, now = realTime();
    const next = times ? this.#next()?.time : rung ? now + LOST_MS : undefined;
    const wanted = next === undefined
      ? Infinity
      : Math.ceil(Math.min(next > now ? next + this.#backoff(next, now) : now, now + MAX_DELAY_MS));
    const send = wanted < (this.#time ?? Infinity) ? wanted : undefined, alarm = send ?? this.#time;
    const retries = this.#retries.filter(({ timer, at }) => !times || times.byName.get(timer) === at);
    // Omit these fields instead of storing undefined, so that timers add nothing to the record of an actor that has
    // none.
    return { stored: { ...alarm !== undefined && { alarm }, ...retries.length > 0 && { retries } }, send };
  }

  /**
   * How long after `next` to set the alarm. An early alarm shows that Restate's clock is ahead of this one by at least
   * that much, so another alarm for the same time would arrive at once. The clock may be further ahead still, so the
   * backoff doubles if an alarm that already had a backoff is early too.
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
