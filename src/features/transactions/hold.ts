// A transaction's hold on one actor. The actor sees the hold as one long turn. The transaction's own messages bypass
// the mailbox and run inside that turn, one at a time, with the hold as their scheduler.
import { ActorError, ActorStoppedError, CallTimeoutError, type Failure } from "../../base/errors.ts";
import { Queue } from "../../base/queue.ts";
import {
  abortInTurn,
  type Actor,
  type BoundStep,
  callLabel,
  chainHandler,
  type Handler,
  type Instance,
  internalSender,
  type Reply,
  type Runner,
  runTurn,
  type Scheduler,
  type Sender,
  Turn,
} from "../../interface/hosting.ts";
import { after, type Cancel } from "../../platform/clock.ts";
import { HeldChanges, type Vote } from "./held_changes.ts";
import { EXPIRED, type Grant, HELD, type HoldRequest, type Take } from "./hold_requests.ts";
import { HoldWait } from "./hold_wait.ts";

/** How often a hold that has timed out checks whether a pending commit has been decided. */
const EXPIRY_POLL_MS = 10;

/** The holds on this thread's actors, by id, from when a "take" arrives until it is answered. */
const holds = new Map<number, Hold>();

/** The sender of every hold's turn. A mailbox keeps one sender's messages in order, so holds start in arrival order. */
const HOLDS: Sender = {
  ...internalSender(() => {}),
  claim: (turn) => holdOf(turn).claim(),
  settle: (turn, failed, error) => holdOf(turn).ended(failed ? { error } : undefined),
  dropped: (turn) => holdOf(turn).ended(undefined),
};

function holdOf(turn: Turn): Hold {
  return turn.args[1] as Hold;
}

/** The handler of one message of a transaction. */
export function heldHandler(id: number, request: HoldRequest, data: unknown, steps: readonly BoundStep[]): Handler {
  function run(actor: Actor, turn: Turn): void {
    const hold = holds.get(id);
    if (request === "take") return void new Hold(id, actor, turn, data as Take | undefined);
    if (request === "run") bind(turn, steps);
    // A "run" can be cancelled until its handlers start, so it is claimed later. Other requests are claimed on arrival.
    if ((request !== "run" || !hold) && !turn.sender.claim(turn, false)) return drop(turn);
    if (hold) hold.receive(turn, request, data);
    else if (request === "commit" || request === "release" || request === "listen") answer(turn, false, undefined);
    else refuse(turn, lost(actor.describe(turn)));
  }
  return { operation: HELD, mode: "direct", run };
}

function bind(turn: Turn, steps: readonly BoundStep[]): void {
  turn.handler = steps.length === 1 ? steps[0].handler : chainHandler(steps);
  turn.args.length = 0;
  if (steps.length === 1) { for (const argument of steps[0].args) turn.args.push(argument); }
}

class Hold implements Scheduler, Runner {
  readonly instance: Instance;
  readonly #id: number;
  readonly #actor: Actor;
  /** The caller's "take", and the turn that holds the actor for it. */
  readonly #take: Turn;
  readonly #turn: Turn;
  /** The "run" and "granted" requests, which are served in order once the actor is held. */
  readonly #waiting = new Queue<Turn>();
  #advancing = false;
  /** Set once the actor is held. */
  #changes: HeldChanges | undefined;
  #wait: HoldWait | undefined;
  #release: (() => void) | undefined;
  #stopTimer: Cancel | undefined;
  #ending = false;
  #outcome: boolean | Failure = false;

  constructor(id: number, actor: Actor, take: Turn, [first, timeout]: Take = []) {
    this.instance = actor.instance;
    this.#id = id;
    this.#actor = actor;
    this.#take = take;
    take.scheduler = this;
    this.#turn = new Turn(HOLDS, 0, { operation: HELD, mode: "life", run: () => this.#begin(first) }, [
      undefined,
      this,
    ]);
    holds.set(id, this);
    if (timeout !== undefined) this.#expireAfter(timeout);
    actor.deliver(this.#turn);
  }

  get key(): string {
    return this.instance.key;
  }

  get #running(): Turn | undefined {
    return this.#turn.inner;
  }

  get state(): unknown {
    return this.instance.state;
  }

  set state(state: unknown) {
    this.instance.state = state;
  }

  receive(turn: Turn, request: HoldRequest, data: unknown): void {
    turn.scheduler = this;
    if (request === "listen") return this.#listen(turn, data === true);
    if (request === "prepare") return answer(turn, false, this.#changes?.vote());
    if (request === "votes") return answer(turn, false, this.#changes?.collect(data as Vote[]));
    if (request === "run" || request === "granted") {
      this.#waiting.push(turn);
      return this.#advance();
    }
    answer(turn, false, undefined);
    this.#end(request === "commit", data as Vote[] | undefined);
  }

  /** Claims the "take" as the hold starts. Until then, a leaving owner may hand it back like any queued call. */
  claim(): boolean {
    return this.#take.sender.claim(this.#take, false);
  }

  /** The hold's turn is over, or never began. */
  ended(failure: Failure | undefined): void {
    holds.delete(this.#id);
    this.#stopTimer?.();
    this.#wait?.listen(undefined);
    this.#answerTake(this.#outcome === false ? failure ?? false : this.#outcome);
    for (let turn; (turn = this.#waiting.shift());) {
      if (turn.phase === "done") continue;
      if (turn.sender.claim(turn, false)) refuse(turn, failure ? failure.error : lost(this.describe(turn)));
      else drop(turn);
    }
  }

  cancel(turn: Turn): void {
    if (turn === this.#take) this.#end(false, undefined);
    else if (turn === this.#running) abortInTurn(turn);
    else drop(turn);
  }

  blockers(turn: Turn): Iterable<Turn> {
    if (!this.#changes) return this.#actor.blockers(this.#turn);
    return this.#running && this.#running !== turn ? [this.#running] : [];
  }

  describe(turn: Turn): string {
    return callLabel(this.instance.spec.address, this.key, turn.handler.operation);
  }

  report(error: unknown, turn: Turn): void {
    this.#actor.report(error, turn);
  }

  advance(turn: Turn, operation: number): void {
    this.#actor.advance(turn, operation);
  }

  pauserFor(): never {
    throw new ActorError(
      `Cannot give the actor up in ${this.describe(this.#running!)}: until() and outside() would let other messages ` +
        `in, and it is running inside a transaction. Wait before the transaction, or in its work`,
    );
  }

  #answerTake(outcome: boolean | Failure | typeof EXPIRED): void {
    if (this.#take.phase === "done") return;
    if (this.#take.cancelled) drop(this.#take);
    else if (typeof outcome === "object") answer(this.#take, true, outcome.error);
    else answer(this.#take, false, outcome);
  }

  /** The caller enforces the timeout too, but its thread may be blocked, or its process suspended. */
  #expireAfter(ms: number): void {
    this.#stopTimer = after(ms, () => {
      if (this.#ending) return;
      const verdict = this.#changes?.expire() ?? "aborted";
      if (verdict === "open") return this.#expireAfter(EXPIRY_POLL_MS);
      // Answer the "take" first, so that the caller knows why its other calls fail.
      if (verdict === "aborted") this.#answerTake(EXPIRED);
      const running = this.#running;
      this.#end(false, undefined);
      running?.cancel(new CallTimeoutError("The transaction has timed out. None of its changes are kept"));
    }, true);
  }

  /** Runs as the hold's turn, which lasts until `#release`. */
  #begin(first: Grant | undefined): Promise<void> {
    return new Promise((release) => {
      this.#release = release;
      this.#grant(first, undefined);
    });
  }

  #grant(first: Grant | undefined, failure: Failure | undefined): void {
    if (this.#ending) return;
    const { persistence } = this.instance;
    // Wait for any pending commit, so that the only commit that can fail the transaction is its own.
    if (!failure && persistence?.settled === false) {
      return persistence.afterCommit((failure) => this.#grant(first, failure));
    }
    try {
      if (failure) throw failure.error;
      this.#changes = HeldChanges.open(this.instance, first);
    } catch (error) {
      this.#outcome = { error };
    }
    if (this.#changes) this.#advance();
    else this.#end(false, undefined);
  }

  #advance(): void {
    if (this.#advancing) return;
    this.#advancing = true;
    for (let turn; this.#changes && !this.#running && !this.#ending && (turn = this.#waiting.shift());) {
      if (turn.phase === "done") continue;
      if (turn.handler.mode === "direct") answer(turn, false, this.#changes.grant);
      else if (turn.sender.claim(turn, false)) this.#run(turn);
      else drop(turn);
    }
    this.#advancing = false;
  }

  #run(turn: Turn): void {
    this.#turn.inner = turn;
    turn.phase = "holding";
    runTurn(turn, this);
  }

  finish(turn: Turn, failed: boolean, value: unknown): void {
    let reply: Reply;
    try {
      reply = turn.sender.defer(turn, failed, value);
    } catch (error) {
      return this.finish(turn, true, error);
    }
    const failure = turn.handler.mode === "write" ? this.#changes!.end(failed) : undefined;
    this.#turn.inner = undefined;
    this.#actor.status.countHandled();
    turn.phase = "done";
    if (failed && turn.isCancellation(value)) turn.sender.dropped(turn);
    else reply(failed ? undefined : failure);
    if (this.#ending) this.#conclude(false, undefined);
    else this.#advance();
  }

  #listen(turn: Turn, renew: boolean): void {
    if (!this.#changes || this.#ending) return answer(turn, false, undefined);
    const wait = this.#wait ??= new HoldWait(this.#turn, () => this.instance.services.stamp());
    wait.listen((news) => turn.phase !== "done" && answer(turn, false, news));
    if (renew) wait.renew();
  }

  #end(commit: boolean, votes: Vote[] | undefined): void {
    // A "release" that arrives during a stored commit may still be in time to abort it.
    if (this.#ending) return void this.#changes?.abort();
    this.#ending = true;
    if (!this.#release) this.#turn.cancel(undefined);
    else if (!this.#changes) this.#letGo();
    else if (!this.#running) this.#conclude(commit, votes);
    else this.#changes.abort();
  }

  #conclude(commit: boolean, votes: Vote[] | undefined): void {
    const invalidated = this.#turn.invalidated;
    this.#changes!.conclude(commit && !invalidated, votes, (outcome) => {
      this.#outcome = outcome === false ? invalidated ?? false : outcome;
      this.#release!();
    });
  }

  /** Ends a hold that was never granted. If a commit failed while the hold waited for it, this restores the state. */
  #letGo(): void {
    if (this.#turn.invalidated) this.instance.undo();
    this.#release!();
  }
}

function answer(turn: Turn, failed: boolean, value: unknown): void {
  turn.phase = "done";
  turn.sender.settle(turn, failed, value);
}

/** Fails a message whose hold has ended. Without a scheduler, the error is not reported if the caller has died. */
function refuse(turn: Turn, error: unknown): void {
  turn.scheduler = undefined;
  answer(turn, true, error);
}

function drop(turn: Turn): void {
  turn.phase = "done";
  turn.sender.dropped(turn);
}

function lost(call: string): Error {
  return new ActorStoppedError(`Cannot call ${call}: its transaction no longer holds the actor, and keeps nothing`);
}
