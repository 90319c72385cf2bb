// Learns whether spinning or blocking for a frame is paying off, and backs off exponentially while it is not.
import { now } from "../platform/clock.ts";

/** A win is a wait that got its frame in time. One loss wastes as much time as this many wins save. */
const LOSS_COST = 4;
const MAX_CREDIT = 32;
const MAX_PAUSE = 512;
/** When waits are rare, a pause ends early: once it has skipped a multiple of SHORT_PAUSE waits and lasted PAUSE_MS. */
const SHORT_PAUSE = 32, PAUSE_MS = 10;

/** The record of one way of waiting. When losses use up its credit, it is tried only between ever longer pauses. */
export class AdaptiveWait {
  #credit = MAX_CREDIT;
  /** How many waits to skip before the next try, and how many to skip if that try loses too. */
  #pause = 0;
  #nextPause = 1;
  #pausedAt = 0;

  /** Whether to try this way of waiting now. A false result counts as one skipped wait. */
  take(): boolean {
    if (this.#pause === 0) return true;
    if (--this.#pause % SHORT_PAUSE === 0 && now() - this.#pausedAt > PAUSE_MS) this.#pause = 0;
    return false;
  }

  /** Counts a try as won or lost, and returns `won`. */
  record(won: boolean): boolean {
    if (won) this.won();
    else this.lost();
    return won;
  }

  won(): void {
    if (this.#credit < MAX_CREDIT) this.#credit++;
    else this.#nextPause = 1;
  }

  lost(): void {
    this.#credit = Math.max(this.#credit - LOSS_COST, 0);
    if (this.#credit > 0) return;
    this.#pause = this.#nextPause;
    this.#pausedAt = now();
    this.#nextPause = Math.min(this.#nextPause * 2, MAX_PAUSE);
  }
}
