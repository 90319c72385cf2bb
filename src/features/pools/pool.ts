// A pool's line (queue) of waiting calls, and the dispatch of each call to a free member.
import { checkCount, checkFunction } from "../../base/checks.ts";
import type { Failure } from "../../base/errors.ts";
import { Queue } from "../../base/queue.ts";
import type { AnyRef } from "../../base/types.ts";
import {
  addWork,
  type Call,
  CallPromise,
  type Carrier,
  dispatcher,
  keepAlive,
  type LocalRef,
  newMember,
  RefMaker,
  removeWork,
  Target,
  targetOf,
  type Transport,
} from "../../interface/calling.ts";
import {
  currentTurn,
  extendWithTurn,
  mailboxFull,
  runOutsideTurns,
  START,
  STOP,
  type Turn,
} from "../../interface/hosting.ts";
import { LineSearch } from "./pool_deadlock.ts";

/**
 * One ref for the members "0" to `size - 1` of a family, which are spread over the threads. Each call goes to a member
 * that has no call from this pool, or queues for one, within `mailboxLimit` and `maxMailboxMb`. A call that is
 * cancelled while queued never runs. If every member is waiting for a queued call, one of those calls rejects with
 * `DeadlockError`. `start` and `stop` reach every member.
 *
 * @throws {TypeError | RangeError} If `family` is not a family, or `size` is not a whole number above 0.
 */
export function pool<R extends AnyRef>(family: (key: string) => R, size: number): R {
  const action = "make a pool";
  checkFunction(family, action, "the family");
  checkCount(size ?? null, 1, action, "size");
  const memberAt = (index: number): Target => targetOf(family(String(index)), action);
  const { member: { address }, limits } = memberAt(0);
  return RefMaker.of(address).refTo(
    new Target(newMember(address, "(pool)"), new Pool(address.name, memberAt, size), limits),
  ) as R;
}

const NOT_SENT: Carrier = { withdraw: () => "waiting" };

/** Hands calls to free members, in the order sent. */
export class Pool implements Transport {
  readonly #memberAt: (index: number) => Target;
  readonly local: LocalRef;
  readonly #size: number;
  readonly #free: Target[] = [];
  readonly #running = new Set<Call>();
  readonly #search = new LineSearch(this.#running);
  readonly #waiting = new Queue<{ call: Call; turn: Turn | undefined }>();
  /** How many of the waiting calls have not been cancelled. */
  #wanted = 0;
  readonly #line: Carrier = {
    withdraw: () => "waiting",
    forget: (call) => {
      this.#search.withdrawn();
      this.#leaveLine(call);
      this.#handOut();
    },
    stamp: () => this.#search.stamp(),
    probe: (call, probe) => this.#search.reached(call, probe),
  };
  /** How many members have been used. The rest are free, and cost nothing yet. */
  #used = 0;
  #handingOut = false;

  constructor(name: string, memberAt: (index: number) => Target, size: number) {
    this.#memberAt = memberAt;
    this.#size = size;
    this.local = {
      noun: "a pool",
      remedy: "Make a pool on each thread that needs one",
      label: `pool(${name}, ${size})`,
    };
  }

  send(call: Call): void {
    if (this.#waiting.size === 0 && this.#hasRoomFor(call)) return this.#hand(call);
    const { mailboxLimit } = call.member.address;
    if (this.#wanted >= mailboxLimit && call.operation !== STOP) throw mailboxFull(call.label, mailboxLimit);
    call.copyAndWait(dispatcher.extension, false);
    call.carrier = this.#line;
    this.#waiting.push({ call, turn: currentTurn() });
    this.#wanted++;
    addWork(call, [call.member.address.name]);
    // The calls ahead may be cancelled while their handlers keep running, and then nothing else keeps the thread alive.
    keepAlive();
  }

  #leaveLine(call: Call): void {
    if (removeWork(call)) this.#wanted--;
  }

  #hasRoomFor(call: Call): boolean {
    return isForAll(call) || this.#free.length > 0 || this.#used < this.#size;
  }

  #hand(call: Call): void {
    if (isForAll(call)) return this.#broadcast(call);
    const target = this.#free.pop() ?? this.#memberAt(this.#used++);
    call.member = target.member;
    this.#running.add(call);
    this.#search.handed();
    // Free the member when its handler ends, not when the caller cancels, because it is busy until then.
    call.onEnd = () => {
      this.#running.delete(call);
      this.#free.push(target);
      this.#handOut();
    };
    try {
      target.transport.send(call);
    } catch (error) {
      call.onEnd = undefined;
      this.#running.delete(call);
      this.#free.push(target);
      throw error;
    }
  }

  #handOut(): void {
    if (this.#handingOut) return;
    this.#handingOut = true;
    for (let next; (next = this.#waiting.peek()) && (next.call.settled || this.#hasRoomFor(next.call));) {
      const { call, turn } = this.#waiting.shift()!;
      this.#leaveLine(call);
      call.carrier = NOT_SENT;
      // Send in the original caller's turn, not the turn that freed the member: a shutdown lets handlers' calls
      // through.
      const forward = (): void => call.forward((call) => this.#hand(call));
      if (turn) extendWithTurn(turn, forward);
      else runOutsideTurns(forward);
    }
    this.#handingOut = false;
  }

  #broadcast(call: Call): void {
    const parts: Call[] = [];
    const outcomes = Array.from({ length: this.#size }, (_, index) => {
      const part = this.#memberAt(index).recording(parts).call(call.operation, []);
      // `observe` does not count as awaiting. Only the turn that awaits `call` waits for these parts.
      return CallPromise.observe<unknown, Failure | undefined>(part, () => undefined, (error) => ({ error }));
    });
    Promise.all(outcomes).then((failures) => {
      const failure = failures.find((failure) => failure);
      call.finish(failure !== undefined, failure?.error);
    });
    call.carrier = {
      // The parts have been sent, so a timeout cannot promise that nothing has started.
      withdraw: () => "running",
      stamp: () => parts[0]?.carrier?.stamp?.() ?? 0,
      probe: (_, probe) => parts.forEach((part) => part.settled || part.carrier?.probe?.(part, probe)),
    };
  }
}

function isForAll({ operation }: Call): boolean {
  return operation === START || operation === STOP;
}
