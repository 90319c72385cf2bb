// One transaction, on the thread that began it: taking the actors, running the work, and the commit.
import { ActorError, CallTimeoutError, type Failure } from "../../base/errors.ts";
import type { CallOptions } from "../../base/types.ts";
import {
  beginHolding,
  type Call,
  CALLER_FIRST_MS,
  type Carrier,
  endHolding,
  type Limits,
  type Target,
  type Transport,
} from "../../interface/calling.ts";
import { currentTurn, extendWithTurn, type Probe } from "../../interface/hosting.ts";
import type { Stage } from "../../interface/threads.ts";
import { now, timeLeft } from "../../platform/clock.ts";
import { HeldActor, type Holder } from "./held_actor.ts";
import type { Grant } from "./hold_requests.ts";
import { TransactionTurn } from "./transaction_waits.ts";
import { inParts } from "./vote_parts.ts";

/** The caller sees a transaction as one call, so timeouts, signals, deadlock detection and the script guard apply. */
export class Transaction implements Transport, Carrier, Limits, Holder {
  readonly timeout: number | undefined;
  readonly signal: AbortSignal | undefined;
  /** Set when the commit begins. A timeout or abort is then ignored, as it could not promise that nothing is kept. */
  committing = false;
  readonly timeoutNote = "None of its changes are kept";
  /** Why the transaction keeps nothing. */
  failure: Failure | undefined;
  stage: Holder["stage"] = "taking";
  readonly nested: boolean = (currentTurn()?.phase ?? "done") !== "done";
  turn!: TransactionTurn;
  readonly #targets: readonly Target[];
  /** For each target, the index of its actor. */
  readonly #named: number[] = [];
  /** The distinct actors, sorted. All transactions acquire actors in this order, so they cannot deadlock each other. */
  readonly #actors: HeldActor[] = [];
  readonly #work: (...held: object[]) => unknown;
  readonly #deadline: number;
  #expired = false;
  #call!: Call;

  constructor(targets: readonly Target[], work: (...held: object[]) => unknown, limits: CallOptions) {
    this.timeout = limits.timeout;
    this.signal = limits.signal;
    this.#targets = targets;
    this.#work = work;
    this.#deadline = limits.timeout === undefined ? Infinity : now() + limits.timeout + CALLER_FIRST_MS;
    let last: Target | undefined;
    for (const index of targets.map((_, index) => index).sort((a, b) => compare(targets[a], targets[b]))) {
      if (!last || compare(last, targets[index]) !== 0) this.#actors.push(new HeldActor(last = targets[index], this));
      this.#named[index] = this.#actors.length - 1;
    }
  }

  /** How many actors it has. */
  get size(): number {
    return this.#actors.length;
  }

  get onlyWhileWaiting(): boolean {
    return this.committing;
  }

  get timeLeft(): number | undefined {
    return this.#deadline === Infinity ? undefined : timeLeft(this.#deadline);
  }

  send(call: Call): void {
    this.#call = call;
    call.carrier = this;
    this.turn = new TransactionTurn(call, this.#actors);
    // Sent outside the transaction's turn: a shutdown lets that turn's messages through, but a new transaction must
    // wait.
    const first = this.#actors[0]?.take(undefined);
    extendWithTurn(this.turn, () => this.#run(first)).then((result) => this.#end(false, result), this.fail);
  }

  /** Ends the transaction at once, and keeps nothing. */
  readonly fail = (error: unknown): void => {
    if (this.failure) return;
    this.failure = { error };
    // Reject the caller first, because an error's stack names whoever awaits the first call that rejects with it.
    this.#end(true, error);
    this.#release(error);
  };

  expire(): void {
    this.#expired = true;
    this.#call.timeOut();
  }

  withdraw(_call: Call, reason: (started: boolean) => unknown): Stage {
    const started = this.stage !== "taking";
    if (!this.committing) this.#release(reason(started));
    return started ? "running" : "waiting";
  }

  stamp(): number {
    return this.#actors[0]?.stamp() ?? 0;
  }

  probe(_call: Call, probe: Probe): void {
    this.turn.passOn(probe);
  }

  /** Resolves with the first actor's grant once all are held. */
  async #takeAll(first: Promise<Grant | undefined> | undefined): Promise<Grant | undefined> {
    const actors = this.#actors, grant = await first;
    for (let i = 1; i < actors.length; i++) {
      this.#check();
      try {
        if (await actors[i].take(grant) !== undefined) continue;
      } catch (error) {
        // An actor refuses if the first actor was released meanwhile. The first's outcome has the reason, such as a
        // timeout.
        if (actors[i].released) await actors[0].outcome;
        throw error;
      }
      // The owner process is leaving, and `work` has not begun. Release the actors and start again with the next owner.
      this.#check();
      actors.forEach((actor, index) => actors[index] = actor.renew());
      return await this.#takeAll(actors[0].take(undefined));
    }
    return grant;
  }

  async #run(first: Promise<Grant | undefined> | undefined): Promise<unknown> {
    const actors = this.#actors, work = this.#work, grant = await this.#takeAll(first);
    this.#check();
    beginHolding(this);
    this.stage = "working";
    let result: unknown, thrown: Failure | undefined;
    try {
      result = await work(...this.#targets.map((target, index) => actors[this.#named[index]].ref(target)));
    } catch (error) {
      thrown = { error };
      if (this.failure && !isCausedBy(error, this.failure.error)) this.#call.report(error);
    }
    endHolding(this);
    this.stage = thrown ? "failing" : "ending";
    this.#check();
    const left = actors.map((actor) => actor.finishCalls());
    if (left.some(Boolean)) await Promise.all(left).catch((error) => thrown ??= { error });
    for (const actor of actors) thrown ??= actor.unawaitedFailure;
    if (thrown) throw thrown.error;
    if (actors.length > 0) await this.#commit(actors, typeof grant === "object");
    return result;
  }

  async #commit(actors: readonly HeldActor[], stored: boolean): Promise<void> {
    const [leader, ...others] = actors;
    const changes = stored ? inParts(await Promise.all(others.map((actor) => actor.prepare()))) : undefined;
    while (changes && changes.length > 1 && !this.failure) await leader.sendVotes(changes.pop()!);
    this.#check();
    this.committing = true;
    leader.end("commit", changes?.[0]);
    // The leader's thread commits for all. The other actors then follow the decision, even if that thread has died.
    if (changes) await leader.outcome;
    for (const actor of others) actor.end(changes ? "release" : "commit");
    let kept = false, failure: Failure | undefined;
    for (const actor of actors) {
      const outcome = await actor.outcome;
      if (typeof outcome === "boolean") kept ||= outcome;
      else failure ??= outcome;
    }
    if (kept) return;
    if (failure) throw failure.error;
    if (!this.#expired) throw new ActorError("The transaction lost an actor, and nothing was kept");
    throw new CallTimeoutError(`${this.#call.label} timed out after ${this.timeout} ms. ${this.timeoutNote}`);
  }

  #check(): void {
    if (this.failure) throw this.failure.error;
  }

  #release(error: unknown): void {
    this.failure = { error };
    this.turn.end();
    endHolding(this);
    for (const actor of this.#actors) actor.cancel(error);
  }

  #end(failed: boolean, value: unknown): void {
    this.turn.end();
    if (!this.#call.settled) this.#call.finish(failed, value);
  }
}

function compare({ member: a }: Target, { member: b }: Target): number {
  if (a.address.name !== b.address.name) return a.address.name < b.address.name ? -1 : 1;
  return a.key < b.key ? -1 : a.key > b.key ? 1 : 0;
}

/** Identity is not enough: a crash rejects each call with a separate error, and Node's APIs wrap an abort reason. */
function isCausedBy(error: unknown, reason: unknown): boolean {
  if (error === reason || (error instanceof Error && error.cause === reason)) return true;
  return error instanceof ActorError && reason instanceof ActorError && error.name === reason.name;
}
