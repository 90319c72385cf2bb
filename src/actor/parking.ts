// The turns that wait in `until` or `outside`.
import { List } from "../base/list.ts";
import { after } from "../platform/clock.ts";
import type { HostServices } from "./host_services.ts";
import type { Turn } from "./turn.ts";

/** With up to this many waiters, testing them all is cheap, and is not put off for the sake of speed. */
const FEW_WAITERS = 16;
/** With more, the tests that are shared come at most this often: about 100 ms apart for 10,000 waiters. */
const TESTS_PER_MS = 100;

/** The actor, which tests the conditions that are stale as soon as it is free. */
interface Tester {
  readonly instance: { readonly services: HostServices };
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
  /** The turn that holds the actor, if it has been parked before, and whether its `until` threw. */
  #resumed: Turn | undefined = undefined;
  #threw = false;
  /** Whether the delay between two shared tests is running, and whether one is due at its end. */
  #throttled = false;
  #owed = false;
  /** Whether that test must also come before any turn starts, other than one whose `until` throws. */
  #urgent = false;
  /** The condition, while all turns wait for the same one, as those of a queue do. One test then answers for all. */
  #soleCondition: unknown = undefined;

  get size(): number {
    return this.until.size + this.outside.size;
  }

  get #costly(): boolean {
    return this.until.size > FEW_WAITERS && !this.#soleCondition;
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
    this.#resumed = turn;
    this.#threw = leavesUntilByThrowing(turn);
  }

  /**
   * Notes that a writer has ended or parked, which usually makes the conditions stale. Two cases would then be quadratic,
   * so many such turns share one test:
   *
   * - A new turn parks and has not `touched` the state. It can only have changed a variable that a condition reads.
   * - A timeout, an abort or a stop ends thousands of waits together. The first of those handlers gets a test at once.
   *   If a later one has touched the state, the shared test still comes before any message.
   */
  letGo(turn: Turn, touched: boolean, actor: Tester): void {
    const resumed = turn === this.#resumed;
    this.#resumed = undefined;
    if (turn.phase === "parked" && !resumed && !touched) return this.testSoon(actor);
    const oneOfMany = resumed && this.#threw && this.#costly;
    if (oneOfMany && this.#throttled) {
      this.#owed = true;
      this.#urgent ||= touched;
    } else {
      this.stale = true;
      if (oneOfMany) this.#throttle(actor);
    }
  }

  /** Makes the conditions stale if they must be tested before the next message, and tells whether they are. */
  catchUp(): boolean {
    return this.stale ||= this.#urgent;
  }

  /** Has the conditions tested in a while: the more waiters, the later. */
  testSoon(actor: Tester): void {
    if (this.#costly) {
      this.#owed = true;
      if (!this.#throttled) this.#throttle(actor);
    } else if (!this.#testPlanned) {
      this.#testPlanned = true;
      actor.instance.services.later(() => {
        this.#testPlanned = false;
        this.stale = true;
        actor.retest(this);
      });
    }
  }

  /** The oldest turn whose condition holds, or throws. `next` is the turn that would go otherwise. */
  ready(state: unknown, next: Turn | undefined): { turn: Turn; failed: boolean; value: unknown } | undefined {
    if (this.#urgent && next && !leavesUntilByThrowing(next)) this.stale = true;
    if (!this.stale) return undefined;
    for (let turn = this.until.first; turn; turn = this.#soleCondition ? undefined : turn.next) {
      try {
        if (turn.pause!.condition!(state)) return { turn, failed: false, value: undefined };
      } catch (error) {
        return { turn, failed: true, value: error };
      }
    }
    this.stale = this.#owed = this.#urgent = false;
    return undefined;
  }

  #throttle(actor: Tester): void {
    this.#throttled = true;
    after(this.until.size / TESTS_PER_MS, () => {
      this.#throttled = false;
      if (!this.#owed) return;
      this.#owed = false;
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
