// Decides whether a thread that expects a message spins for it or parks at once. Waking a parked thread takes far
// longer than a call does, but a spin on a core that the other side needs only delays the message it waits for.

/** Milliseconds. Long enough for a parked peer to wake and answer, or two parked threads could never start spinning. */
const SPIN_TIME = 0.06;
/** A spin that runs out wastes as much as this many that succeed have saved. */
const MISS_COST = 4;
const MAX_CREDIT = 32;
const MAX_PAUSE = 512;

/** Learns from each spin whether the next one is worth it. */
export class Spin {
  #credit = MAX_CREDIT;
  /** Waits to sit out before the next trial, and how many that will be after another failure. */
  #pause = 0;
  #nextPause = 1;
  #deadline = 0;

  /** Starts a wait. False means park now. */
  begin(): boolean {
    if (this.#pause > 0) {
      this.#pause--;
      return false;
    }
    this.#deadline = performance.now() + SPIN_TIME;
    return true;
  }

  /** Whether the wait may go on. */
  persist(): boolean {
    if (performance.now() < this.#deadline) return true;
    this.#credit = Math.max(this.#credit - MISS_COST, 0);
    if (this.#credit === 0) {
      this.#pause = this.#nextPause;
      this.#nextPause = Math.min(this.#nextPause * 2, MAX_PAUSE);
    }
    return false;
  }

  /** The message came during the spin. */
  succeed(): void {
    if (this.#credit < MAX_CREDIT) this.#credit++;
    else this.#nextPause = 1;
  }
}
