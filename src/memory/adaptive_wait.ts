// Whether spinning or blocking for a frame still pays off.
import { now } from "../platform/clock.ts";

/** A loss wastes as much as this many wins have saved. */
const LOSS_COST = 4;
const MAX_CREDIT = 32;
const MAX_PAUSE = 512;
/** Where chances come slowly, a pause also ends once it has lasted both this many of them and this long. */
const SHORT_PAUSE = 32, PAUSE_MS = 10;

/** Learns from each try at something whether the next one is worth making. While it is not, it still tries at times. */
export class AdaptiveWait {
  #credit = MAX_CREDIT;
  /** Chances to sit out before the next try, and how many that will be after another loss. */
  #pause = 0;
  #nextPause = 1;
  #pausedAt = 0;

  /** Whether to take this chance. */
  take(): boolean {
    if (this.#pause === 0) return true;
    if (--this.#pause % SHORT_PAUSE === 0 && now() - this.#pausedAt > PAUSE_MS) this.#pause = 0;
    return false;
  }

  /** Counts a try as won or lost, and returns which. */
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
