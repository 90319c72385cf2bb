/** A loss wastes as much as this many wins have saved. */
const LOSS_COST = 4;
const MAX_CREDIT = 32;
const MAX_PAUSE = 512;

/** Learns from each try at something whether the next one is worth making. While it is not, it still tries at times. */
export class Gamble {
  #credit = MAX_CREDIT;
  /** Chances to sit out before the next try, and how many that will be after another loss. */
  #pause = 0;
  #nextPause = 1;

  /** Whether to take this chance. */
  take(): boolean {
    if (this.#pause === 0) return true;
    this.#pause--;
    return false;
  }

  won(): void {
    if (this.#credit < MAX_CREDIT) this.#credit++;
    else this.#nextPause = 1;
  }

  lost(): void {
    this.#credit = Math.max(this.#credit - LOSS_COST, 0);
    if (this.#credit > 0) return;
    this.#pause = this.#nextPause;
    this.#nextPause = Math.min(this.#nextPause * 2, MAX_PAUSE);
  }
}
