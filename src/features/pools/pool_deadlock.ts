// A call in a pool's line (queue) can use any member, so it is deadlocked only if every member waits for the line
// (Always settles). A probe that reaches the line starts a search, which sends a new probe through each member's call.
import type { Call } from "../../interface/calling.ts";
import { deadlock, type Probe } from "../../interface/hosting.ts";
import { nextSlice } from "../../platform/slice.ts";

/** Looks for deadlocks through the line of one pool. */
export class LineSearch {
  /** The calls that have been handed to a member. */
  readonly #running: ReadonlySet<Call>;
  /** The stamps of the search's probes that have not come back to the line. */
  readonly #out = new Set<number>();
  #planned = false;

  constructor(running: ReadonlySet<Call>) {
    this.#running = running;
  }

  /** A new stamp, or 0 if probes cannot reach the members. */
  stamp(): number {
    const [first] = this.#running;
    return first?.carrier?.stamp?.() ?? 0;
  }

  /** Handles a probe that has reached `call`, which is in the line. */
  reached(call: Call, probe: Probe): void {
    // Another pool's search must not start one here, or two pools could trigger each other for ever.
    if (!probe.search) return this.#plan();
    if (this.#out.delete(probe.stamp) && this.#out.size === 0) {
      call.cancel(() => deadlock(probe.path, REMEDY));
      // A member that had several calls in the line may still be stuck.
      this.#plan();
    }
  }

  /** A member has a new call, so the current search is stale. A cycle through that call will send its own probe. */
  handed(): void {
    if (this.#out.size > 0) this.#out.clear();
  }

  /** A queued call was cancelled, so a member that was found waiting may be free. Restarts any current search. */
  withdrawn(): void {
    if (this.#out.size === 0) return;
    this.#out.clear();
    this.#plan();
  }

  #plan(): void {
    if (this.#planned) return;
    this.#planned = true;
    nextSlice(() => {
      this.#planned = false;
      this.#out.clear();
      for (const call of this.#running) {
        const stamp = call.carrier?.stamp?.() ?? 0;
        this.#out.add(stamp);
        call.carrier?.probe?.(call, { stamp, path: [], search: true });
      }
    });
  }
}

const REMEDY = "Every member of the pool waits for the pool. Send this call with tell(), or give it a pool of its own";
