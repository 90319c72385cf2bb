// Finds the stored members of one definition that are due, and asks their threads to load them.
//
// A loaded member runs its own timers, so the watcher only needs to find the others. It moves a cursor through the
// store in order of due time. It rewinds only after a failure, or when a member is unloaded with a due time that the
// cursor has passed. So it keeps no state per member, and sleeps until the next one is due.
import { ActorCrashedError } from "../../base/errors.ts";
import type { HostServices, Spec } from "../../interface/hosting.ts";
import type { Catalog, DuePlace } from "../../interface/storing.ts";
import { programTime } from "../../platform/program_clock.ts";
import type { Handover } from "./member_schedule.ts";
import { retryDelay, TIMER } from "./rules.ts";
import { WallAlarm } from "./wall_alarm.ts";

/** Members are woken a page at a time. The next page is read when no more than this many wakes are in flight. */
const PAGE = 128;
/** A failure that comes this long after the last retry resets the backoff. */
const CALM_MS = 10_000;

export class Watcher {
  readonly #spec: Spec;
  readonly #services: HostServices;
  readonly #catalog: () => Promise<Catalog>;
  readonly #alarm = new WallAlarm(() => this.#sweep());
  /** The last member that was woken or, if `#rewound`, the first place to look at. */
  #cursor: DuePlace = { time: -Infinity, key: "" };
  #rewound = true;
  /** A time to rewind the cursor to, if it is not after the cursor's own. */
  #rewindTo = -Infinity;
  #waking = 0;
  #sweeping = false;
  #sweepAgain = false;
  #closed = false;
  /** When to retry by scanning from the start, and when that last happened. */
  #retryAt = Infinity;
  #retriedAt = -Infinity;
  #failures = 0;

  constructor(spec: Spec, services: HostServices, catalog: () => Promise<Catalog>) {
    this.#spec = spec;
    this.#services = services;
    this.#catalog = catalog;
  }

  /** Looks at every member that is due at `time` or later. */
  lookFrom(time: number): void {
    if (time <= this.#cursor.time || this.#sweeping) this.#rewindTo = Math.min(this.#rewindTo, time);
    if (time <= programTime()) this.#sweep();
    else if (!this.#closed) this.#alarm.setFor(time);
  }

  /** A member has been unloaded. */
  expect({ time, failed }: Handover): void {
    if (failed) this.#retryLater();
    else if (time !== Infinity) this.lookFrom(time);
  }

  close(): void {
    this.#closed = true;
    this.#alarm.clear();
  }

  async #sweep(): Promise<void> {
    this.#sweepAgain = true;
    if (this.#sweeping) return;
    this.#sweeping = true;
    try {
      while (this.#sweepAgain && this.#waking <= PAGE && !this.#closed) {
        this.#sweepAgain = false;
        await this.#step();
      }
    } catch (error) {
      this.#fail(error, "");
    }
    this.#sweeping = false;
    if (this.#retryAt !== Infinity && !this.#closed) this.#alarm.setFor(this.#retryAt);
  }

  async #step(): Promise<void> {
    const now = programTime();
    if (this.#retryAt <= now) [this.#retryAt, this.#retriedAt, this.#rewindTo] = [Infinity, now, -Infinity];
    const catalog = await this.#catalog();
    if (this.#rewindTo <= this.#cursor.time) [this.#cursor, this.#rewound] = [{ time: this.#rewindTo, key: "" }, true];
    this.#rewindTo = Infinity;
    // Read one row first. It gives the next due time, which is all that most steps need.
    const [first] = await catalog.due(this.#cursor, this.#rewound, 1);
    const page = first?.time <= now ? await catalog.due(this.#cursor, this.#rewound, PAGE) : [];
    if (this.#closed) return;
    for (const place of page) if (place.time <= now) this.#wake(place);
    if (page.length > 0) this.#sweepAgain = true;
    // Recheck members only when nothing else is due, so that no timer waits for a million of them to be checked.
    else if (await catalog.markUnchecked(now)) this.lookFrom(now);
    else if (first) this.#alarm.setFor(first.time);
  }

  #wake(place: DuePlace): void {
    const { key, time } = this.#cursor = place;
    this.#rewound = false;
    this.#waking++;
    this.#services.own.call(this.#spec.address, key, TIMER, [time], true).catch((error) => this.#fail(error, key))
      .then(() => {
        if (--this.#waking <= PAGE && this.#sweepAgain) this.#sweep();
      });
  }

  #fail(error: unknown, key: string): void {
    if (this.#closed) return;
    // A crash has been reported already.
    if (!(error instanceof ActorCrashedError)) this.#services.report(error, this.#spec.address, key, TIMER);
    this.#retryLater();
  }

  #retryLater(): void {
    if (this.#retryAt !== Infinity || this.#closed) return;
    const now = programTime();
    this.#failures = now - this.#retriedAt > CALM_MS ? 1 : this.#failures + 1;
    this.#alarm.setFor(this.#retryAt = now + retryDelay(this.#failures));
  }
}
