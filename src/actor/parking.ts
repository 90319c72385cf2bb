// The turns that wait in `until` or `outside`.
import { List } from "../base/list.ts";
import { after } from "../platform/clock.ts";
import type { Site } from "./site.ts";
import type { Turn } from "./turn.ts";

/** What `testSoon` may cost, spread over the slices that it waits. A few per cent of one. */
const TESTS_PER_SLICE = 1000;
/** With up to this many waiters, `changedBy` never postpones a test. */
const FEW_WAITERS = 16;
/** What handlers that leave `until` by throwing may cost, in tests of the other handlers' conditions. */
const TESTS_PER_MS = 100;

/** The actor, which tests the conditions that are stale as soon as it is free. */
interface Tester {
  retest(parking: Parking): void;
}

/** The turns of one actor that have given it up (Ordered continuations). */
export class Parking {
  /** Oldest first. */
  readonly until = new List<Turn>();
  /** Turns that wait for something other than the state. */
  readonly outside = new List<Turn>();
  /** Whether a condition may have become true since they were last tested. */
  stale = false;
  #testPlanned = false;
  /** The turn that holds the actor, if its `until` has just thrown. */
  #thrownOut: Turn | undefined = undefined;
  /** Whether such a turn has caused a test lately, and whether a later one's test has been postponed for that reason. */
  #throttled = false;
  #postponed = false;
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

  /** Notes that a turn is getting the actor back. */
  resuming(turn: Turn): void {
    this.#thrownOut = leavesUntilByThrowing(turn) ? turn : undefined;
  }

  /**
   * Notes that a turn which may have changed the state has let the actor go.
   *
   * A timeout, an abort or a stop often ends thousands of waits together, and testing every condition after each would
   * be quadratic. So after the first such handler, the next ones share one test. It comes before any other kind of turn
   * starts, or else after a delay that grows with the number of waiters.
   */
  changedBy(turn: Turn, actor: Tester): void {
    const oneOfMany = turn === this.#thrownOut && this.until.size > FEW_WAITERS;
    this.#thrownOut = undefined;
    if (oneOfMany && this.#throttled) return void (this.#postponed = true);
    this.stale = true;
    if (oneOfMany) this.#throttle(actor);
  }

  /** Makes the conditions stale if a test has been postponed, and tells whether they are. */
  catchUp(): boolean {
    return this.stale ||= this.#postponed;
  }

  /**
   * Makes the conditions stale and has them tested, in a later slice: the more waiters, the later.
   *
   * A handler that parks without having seen the state cannot have changed it, and testing every condition each time
   * would make parking many handlers quadratic. It may have changed a variable that a condition reads, though.
   */
  testSoon(site: Site, actor: Tester): void {
    if (this.#testPlanned) return;
    this.#testPlanned = true;
    let slices = this.until.size / TESTS_PER_SLICE;
    const attempt = (): void => {
      if (--slices > 0) return site.later(attempt);
      this.#testPlanned = false;
      this.stale = true;
      actor.retest(this);
    };
    site.later(attempt);
  }

  /** The oldest turn whose condition holds, or throws. `next` is the turn that would go otherwise. */
  ready(state: unknown, next: Turn | undefined): { turn: Turn; failed: boolean; value: unknown } | undefined {
    if (this.#postponed && next && !leavesUntilByThrowing(next)) this.stale = true;
    if (!this.stale) return undefined;
    for (let turn = this.until.first; turn; turn = this.#soleCondition ? undefined : turn.next) {
      try {
        if (turn.pause!.condition!(state)) return { turn, failed: false, value: undefined };
      } catch (error) {
        return { turn, failed: true, value: error };
      }
    }
    this.stale = this.#postponed = false;
    return undefined;
  }

  #throttle(actor: Tester): void {
    this.#throttled = true;
    after(this.until.size / TESTS_PER_MS, () => {
      this.#throttled = false;
      if (!this.#postponed) return;
      this.stale = true;
      this.#throttle(actor);
      actor.retest(this);
    }, true);
  }

  #listOf({ pause }: Turn): List<Turn> {
    return pause!.condition && !pause!.outcome ? this.until : this.outside;
  }
}

function leavesUntilByThrowing({ pause }: Turn): boolean {
  return pause?.condition !== undefined && pause.outcome!.failed;
}
