// The turns that wait in `until` or `outside`.
import { List } from "../base/list.ts";
import { after } from "../platform/clock.ts";
import type { HostServices } from "./host_services.ts";
import type { Turn } from "./turn.ts";

/** With up to this many waiters, testing every condition is cheap, so tests are not throttled. */
const FEW_WAITERS = 16;
/** With more waiters, batched tests are 1 ms apart for each this many: about 100 ms for 10,000 waiters. */
const TESTS_PER_MS = 100;

/** The actor. `retest` makes it test the stale conditions as soon as it is free. */
interface Tester {
  readonly instance: { readonly services: HostServices };
  retest(parking: Parking): void;
}

/** One actor's parked turns, and when their `until` conditions are tested (Ordered continuations). */
export class Parking {
  /** Oldest first. */
  readonly until = new List<Turn>();
  /** Turns that wait for something other than the state. */
  readonly outside = new List<Turn>();
  /** Whether any condition may have become true since the last test. */
  stale = false;
  #testPlanned = false;
  /** The turn that holds the actor, if it has been parked before, and whether its `until` threw. */
  #resumed: Turn | undefined = undefined;
  #threw = false;
  /** Whether the delay between two batched tests is running, and whether a test is due at its end. */
  #throttled = false;
  #owed = false;
  /** Whether the owed test must run before the next turn starts, unless that turn is resuming to throw from `until`. */
  #urgent = false;
  /** Set while all waiters have the same condition, as a queue's do. One test then answers for all of them. */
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

  /** Unparks a turn, and records how its pause ended. */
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
   * Notes that a writer has ended or parked, which usually makes the conditions stale. In two cases a test after every
   * turn would take quadratic time, so the tests are batched:
   *
   * - A new turn parks and has not `touched` the state. It can only have changed a variable that a condition reads.
   * - A timeout, an abort or a stop ends thousands of waits together. The conditions are tested at once after the first
   *   of those handlers. If a later one has touched the state, the batched test still runs before any message.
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

  /** Marks the conditions stale if a test is owed before the next message. Returns whether they are stale. */
  catchUp(): boolean {
    return this.stale ||= this.#urgent;
  }

  /** Schedules a test of the conditions. The more waiters there are, the longer the delay. */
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

  /** The oldest turn whose condition is true or throws. `next` is the turn that would run otherwise. */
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
