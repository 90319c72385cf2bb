// Decides which host an actor belongs on. Every thread computes this independently, and gets the same answer.
import { actorId } from "../actor/address.ts";
import { hashText } from "../memory/text.ts";
import type { SharedState } from "./shared_state.ts";

/** Valid until the next shutdown. Its first use fixes the settings, so that they cannot change. */
export class Placement {
  readonly #state: SharedState;
  #threads: number | undefined;

  constructor(state: SharedState) {
    this.#state = state;
  }

  /** A shared thread's number, or an own thread's name. */
  of(name: string, ordinal: number, key: string, ownThread: boolean): number | string {
    if (this.#threads === undefined) {
      this.#state.fixSettings(true);
      this.#threads = this.#state.setting("threads");
    }
    if (ownThread) return actorId(name, key);
    // Names are assigned round-robin, and so are numeric keys, such as those of a pool's members.
    return this.#threads === 1 ? 0 : (ordinal + (/^\d{0,9}$/.test(key) ? Number(key) : hashText(key))) % this.#threads;
  }
}
