// Notices a queue of messages that is read slowly, because each is handled as it is read.
//
// Handling a message on arrival is quickest, but then a message for one actor waits for every earlier one to another.
// So a reader that stays behind at a slow pace reads ahead for a while: it gets time slices of its own, and puts the
// messages in their mailboxes without running them. The actors then take turns.
import { realTime } from "../platform/clock.ts";
import { endSlice, renewSlice } from "../platform/slice.ts";

/** For how long the pace is measured, and the fewest messages in a millisecond that count as quick. */
const WINDOW_MS = 5, QUICK_PER_MS = 50;

/** Decides for one queue. Its reader calls `beforePoll` and `afterPoll` around each stretch of reading. */
export class ReadAhead {
  /** Whether the messages that are read now should wait in their mailboxes. */
  active = false;
  /** When the window began, or 0 while the reader keeps up, and how many messages had been read by then. */
  #since = 0;
  #taken = 0;

  beforePoll(): void {
    // Slow handlers use up every slice, which would leave time for only one message in each.
    if (this.active) renewSlice();
  }

  /** `taken` counts the messages read so far, and wraps as a 32-bit integer. `behind` says that some are left. */
  afterPoll(taken: number, behind: boolean): void {
    if (!behind) {
      this.#since = 0;
      if (this.active) this.stop();
      return;
    }
    const time = realTime(), elapsed = time - this.#since;
    if (elapsed >= 0 && elapsed < WINDOW_MS) return;
    this.active = this.#since !== 0 && ((taken - this.#taken) | 0) < elapsed * QUICK_PER_MS;
    this.#since = time;
    this.#taken = taken;
  }

  /** Stops reading, until the event loop has turned, and then goes back to handling messages on arrival. */
  stop(): void {
    this.active = false;
    endSlice();
  }
}
