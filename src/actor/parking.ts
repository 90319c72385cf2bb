// The turns that wait in `until` or `outside`.
import { List } from "../base/list.ts";
import type { Site } from "./site.ts";
import type { Turn } from "./turn.ts";

/** What `testSoon` may cost, spread over the slices that it waits. A few per cent of one. */
const TESTS_PER_SLICE = 1000;

/** The turns of one actor that have given it up (Ordered continuations). */
export class Parking {
  /** Oldest first. */
  readonly until = new List<Turn>();
  /** Turns that wait for something other than the state. */
  readonly outside = new List<Turn>();
  /** Whether a condition may have become true since they were last tested. */
  stale = false;
  #testPlanned = false;
  /** The condition, while all turns wait for the same one, as those of a queue do. One test then answers for all. */
  #soleCondition: unknown = undefined;

  get size(): number {
    return this.until.size + this.outside.size;
  }

  add(turn: Turn): void {
    turn.phase = "parked";
    const list = this.#listOf(turn), { condition } = turn.pause!;
    if (list === this.until && condition !== this.#soleCondition) {
      this.#soleCondition = list.size ? undefined : condition;
    }
    list.push(turn);
  }

  /** Takes a turn out, with how its pause ended. */
  release(turn: Turn, failed: boolean, value: unknown): Turn {
    this.#listOf(turn).remove(turn);
    turn.pause!.outcome = { failed, value };
    turn.phase = "waiting";
    return turn;
  }

  remove(turn: Turn): void {
    this.#listOf(turn).remove(turn);
  }

  /**
   * Makes the conditions stale and calls `test`, in a later slice: the more waiters, the later.
   *
   * A handler that parks without having seen the state cannot have changed it, and testing every condition each time
   * would make parking many handlers quadratic. It may have changed a variable that a condition reads, though.
   */
  testSoon(site: Site, test: () => void): void {
    if (this.#testPlanned) return;
    this.#testPlanned = true;
    let slices = this.until.size / TESTS_PER_SLICE;
    const attempt = (): void => {
      if (--slices > 0) return site.later(attempt);
      this.#testPlanned = false;
      this.stale = true;
      test();
    };
    site.later(attempt);
  }

  /** The oldest turn whose condition holds, or throws. */
  ready(state: unknown): { turn: Turn; failed: boolean; value: unknown } | undefined {
    if (!this.stale) return undefined;
    for (let turn = this.until.first; turn; turn = this.#soleCondition ? undefined : turn.next) {
      try {
        if (turn.pause!.condition!(state)) return { turn, failed: false, value: undefined };
      } catch (error) {
        return { turn, failed: true, value: error };
      }
    }
    this.stale = false;
    return undefined;
  }

  #listOf({ pause }: Turn): List<Turn> {
    return pause!.condition && !pause!.outcome ? this.until : this.outside;
  }
}
