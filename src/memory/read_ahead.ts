// Detects a backlog of incoming messages that drains slowly, because each message is handled as it is read.
//
// Handling a message on arrival is quickest, but a message for one actor then waits for all earlier ones to others. So
// a reader that is both behind and slow reads ahead for a while: it gets time slices of its own, and puts the messages
// in their mailboxes without running them. The host can then alternate between the actors.
import { realTime } from "../platform/clock.ts";
import { endSlice, renewSlice } from "../platform/slice.ts";

/** For how long the pace is measured, and the fewest messages in a millisecond that count as quick. */
const WINDOW_MS = 5, QUICK_PER_MS = 50;

/** Decides for one queue. Its reader calls `beforePoll` and `afterPoll` around each stretch of reading. */
export class ReadAhead {
  /** Whether the messages that are read now should wait in their mailboxes. */
  active = false;
  /** When the measuring window began (0 while the reader keeps up), and how many messages had been read by then. */
  #since = 0;
  #taken = 0;

  beforePoll(): void {
    // Slow handlers use up every time slice, so without a fresh one the reader would get only one message per slice.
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

  /** Ends the time slice, so reading pauses until the event loop has turned. Messages then run on arrival again. */
  stop(): void {
    this.active = false;
    endSlice();
  }
}
