// The calling thread's side of one actor in a transaction. hold.ts is the actor's side.
import { ActorError, type Failure } from "../../base/errors.ts";
import { randomStart } from "../../base/random.ts";
import { Call, type Limits, type LocalRef, RefMaker, Target, type Transport } from "../../interface/calling.ts";
import { CHAIN, currentTurn, extendWithTurn, type Step, STOP, type Turn } from "../../interface/hosting.ts";
import { VIEW } from "../views/mod.ts";
import type { Vote } from "./held_changes.ts";
import {
  EXPIRED,
  type Grant,
  type Header,
  HELD,
  HOLD,
  type HoldLimits,
  holdLimitsOf,
  type HoldRequest,
  type ProbeNews,
  type Take,
} from "./hold_requests.ts";

/** What a HeldActor needs from its transaction. */
export interface Holder {
  /** After "working" comes "ending" if the `work` callback resolved, or "failing" if it threw. */
  readonly stage: "taking" | "working" | "ending" | "failing";
  readonly failure: Failure | undefined;
  /** Whether the commit has begun. */
  readonly committing: boolean;
  /** Whether the transaction was started inside a handler or another transaction. */
  readonly nested: boolean;
  /** Milliseconds until its timeout, if it has one. */
  readonly timeLeft: number | undefined;
  /** The turn that the transaction's work runs as. */
  readonly turn: Turn;
  fail(error: unknown): void;
  /** Called when an actor's thread notices the timeout before this thread does. */
  expire(): void;
}

const HELD_REF: LocalRef = { noun: "a held ref", remedy: "Send the ordinary ref, for use after the transaction" };

/** Only a call that has limits can be cancelled, so a call with none is given these. */
const NO_LIMITS: Limits = {};

/** The last hold id. It starts at random, so that holds from different threads or processes do not share an id. */
let lastId: number | undefined;

/** The transport behind a held ref. It also sends the requests that acquire, commit and release the actor. */
export class HeldActor implements Transport {
  readonly local: LocalRef = HELD_REF;
  /** Resolves with whether the changes were kept, or with the failure that ended the hold. Never rejects. */
  outcome!: Promise<boolean | Failure>;
  /** Whether the hold has ended with no changes kept, and with no error to say why. */
  released = false;
  readonly #id = lastId = (lastId ?? randomStart()) + 1;
  readonly #target: Target;
  readonly #holder: Holder;
  /** The two calls that acquire the actor: the "take" request, then the "granted" request. */
  readonly #taking: Call[] = [];
  /** The held calls whose handlers have not ended. */
  readonly #calls = new Set<Call>();
  readonly #failures = new Map<Call, Failure>();
  #onIdle: (() => void) | undefined;
  #used = false;
  #listens = 0;

  constructor(target: Target, holder: Holder) {
    this.#target = target;
    this.#holder = holder;
  }

  /** The first failure of a call that `work` did not await. It must prevent the commit of a half-done transaction. */
  get unawaitedFailure(): Failure | undefined {
    for (const [call, failure] of this.#failures) if (!call.awaited) return failure;
    return undefined;
  }

  /** The held ref that stands for `target`, with its options. */
  ref({ member, limits }: Target): object {
    return RefMaker.of(member.address).refTo(new Target(member, this, limits ?? NO_LIMITS));
  }

  /**
   * Acquires the actor. Resolves once it is held, or with undefined if its owner process is leaving the group.
   * @param first The grant of the transaction's first actor, or undefined if this is the first actor.
   */
  take(first: Grant | undefined): Promise<Grant | undefined> {
    const target = this.#target, holder = this.#holder, { nested, timeLeft } = holder;
    const operation = first === undefined ? HOLD : HELD;
    const limits: HoldLimits = { hold: "take", nested };
    const take = this.#call(operation, "take", [first, timeLeft] satisfies Take, limits);
    this.outcome = this.#post(take, (answer) => {
      if (answer === EXPIRED) holder.expire();
      this.released = answer === false;
      return answer === true;
    }).catch((error) => {
      if (!holder.committing) holder.fail(error);
      return { error };
    });
    // Quiet, because the "take" reports the same failure.
    const grantLimits: HoldLimits = { ...target.limits, hold: "granted", nested, quiet: true };
    const granting = target.recording(this.#taking, grantLimits);
    return granting.call(operation, [this.#header("granted", undefined)]) as Promise<Grant | undefined>;
  }

  /** @throws {TypeError | ActorError} If the call is not one that a transaction can make, or comes too late. */
  send(call: Call): void {
    const holder = this.#holder, { operation } = call;
    if (holder.failure && holder.stage === "working") throw holder.failure.error;
    if (holder.stage !== "working") {
      const error = new ActorError(
        `Cannot call ${call.label} through a held ref: its transaction is over. Have the work await all that it ` +
          `starts, and use the ordinary ref afterwards`,
      );
      // `work` left a task running. Only some of that task's calls have been made, so don't commit them.
      if (holder.stage === "ending" && !holder.committing) holder.fail(error);
      throw error;
    }
    if (operation === STOP || operation === VIEW) {
      throw new TypeError(`Cannot call ${call.label} through a held ref. Use the ordinary ref, after the transaction`);
    }
    const header = this.#header("run", undefined), { args } = call;
    call.args = operation === CHAIN ? [header, ...args] : [header, { operation, args }];
    call.operation = HELD;
    // If the runtime has lost the async context of `work`, awaits cannot be tracked, so assume that there is one.
    call.awaited = !call.isTell && currentTurn() === undefined;
    call.onEnd = (failure) => {
      if (failure) this.#failures.set(call, failure);
      this.#calls.delete(call);
      if (this.#calls.size === 0) this.#onIdle?.();
    };
    this.#calls.add(call);
    this.#used = true;
    try {
      extendWithTurn(holder.turn, () => this.#target.transport.send(call));
    } catch (error) {
      this.#calls.delete(call);
      if (!call.isTell) this.#failures.set(call, { error });
      throw error;
    }
  }

  /** Call when `work` has ended. Its in-flight calls then count as not awaited. Returns a wait for them, if any. */
  finishCalls(): Promise<unknown> | undefined {
    if (this.#calls.size === 0) return undefined;
    for (const call of this.#calls) call.awaited &&= call.settled;
    const idle = new Promise<void>((resolve) => this.#onIdle = resolve);
    // "granted" is answered after those calls have ended. Awaiting it lets deadlock detection see a cycle through them.
    return this.#request("granted").then(() => idle);
  }

  prepare(): Promise<Vote | undefined> | undefined {
    return this.#used ? this.#request("prepare") as Promise<Vote | undefined> : undefined;
  }

  /** Sends other actors' votes ahead of the "commit" request. This actor's thread commits for all of them. */
  sendVotes(votes: Vote[]): Promise<unknown> {
    return this.#post(this.#call(HELD, "votes", votes), () => {});
  }

  /** Ends the hold. The result arrives in `outcome`. */
  end(request: "commit" | "release", votes?: unknown[]): void {
    this.#post(this.#call(HELD, request, votes), () => {}).catch((error) => this.cancel(error));
  }

  /** Releases the actor, and returns a new HeldActor with which to acquire it again. */
  renew(): HeldActor {
    if (this.#taking[0]?.settled === false) this.end("release");
    return new HeldActor(this.#target, this.#holder);
  }

  /** Releases the actor without waiting for its thread to answer. */
  cancel(reason: unknown): void {
    for (const call of [...this.#calls].reverse()) call.cancel(() => reason);
    for (const call of [...this.#taking].reverse()) call.cancel(() => reason);
  }

  stamp(): number {
    return this.#taking[0]?.carrier?.stamp?.() ?? 0;
  }

  probeAgain(hear: (news: ProbeNews) => void): void {
    const round = ++this.#listens;
    const listen = (renew: boolean): void => {
      if (this.#taking[0]?.settled !== false || round !== this.#listens) return;
      this.#post(this.#call(HELD, "listen", renew), (news) => news as ProbeNews[] | undefined).then((news) => {
        for (const item of news ?? []) hear(item);
        if (news) listen(false);
      }, () => "The answer to the take has the same error");
    };
    listen(true);
  }

  /** Sends a request as part of the transaction's turn, so that deadlock detection sees it if it is awaited. */
  #request(request: HoldRequest): Promise<unknown> {
    const { member, transport } = this.#target;
    const target = new Target(member, transport, undefined);
    return extendWithTurn(this.#holder.turn, () => target.call(HELD, [this.#header(request, undefined)]));
  }

  #call(operation: number, request: HoldRequest, data: unknown, limits?: Limits): Call {
    return new Call(this.#target.member, operation, [this.#header(request, data)], limits, true);
  }

  /** Sends a request that deadlock detection ignores. `read` runs on its answer before any later call is resolved. */
  #post<T>(call: Call, read: (answer: unknown) => T): Promise<T> {
    const { transport } = this.#target;
    call.background = this.#holder.turn.background;
    return new Promise((resolve, reject) => {
      // A failure may arrive as a promise that adds the caller's frames to the error's stack and then rejects.
      call.resolve = (answer) => resolve(answer instanceof Promise ? answer : read(answer));
      call.reject = reject;
      if (call.operation === HOLD) call.start(transport);
      else extendWithTurn(this.#holder.turn, () => call.start(transport));
      if (holdLimitsOf(call)) this.#taking.push(call);
    });
  }

  #header(request: HoldRequest, data: unknown): Step {
    return { operation: HELD, args: [this.#id, request, data] satisfies Header };
  }
}
