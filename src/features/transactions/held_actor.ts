// One actor of a transaction, from the calling thread. hold.ts is the other side.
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

/** The transaction, as its actors see it. */
export interface Holder {
  /** The last two follow the work, as it has resolved or thrown. */
  readonly stage: "taking" | "working" | "ending" | "failing";
  readonly failure: Failure | undefined;
  /** Whether the commit has begun. */
  readonly onlyWhileWaiting: boolean;
  /** Whether it was begun by a handler or by another transaction. */
  readonly nested: boolean;
  /** Milliseconds until its timeout, if it has one. */
  readonly timeLeft: number | undefined;
  /** The turn that the transaction's work runs as. */
  readonly turn: Turn;
  fail(error: unknown): void;
  /** An actor has found the timeout passed before this thread has. */
  expire(): void;
}

const HELD_REF: LocalRef = { noun: "a held ref", remedy: "Send the ordinary ref, for use after the transaction" };

/** Makes a call one that can be cancelled. */
const NO_LIMITS: Limits = {};

/** Starts at random, so that the holds of two threads or processes never have one number at one time. */
let lastId: number | undefined;

/** Takes the calls of a held ref. */
export class HeldActor implements Transport {
  readonly local: LocalRef = HELD_REF;
  /** Never rejects: gives whether the changes were kept, or what ended the hold. */
  outcome!: Promise<boolean | Failure>;
  /** Whether the hold has ended with no changes kept, and with no error to say why. */
  released = false;
  readonly #id = lastId = (lastId ?? randomStart()) + 1;
  readonly #target: Target;
  readonly #holder: Holder;
  /** The "take", then the "granted". */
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

  /** The first failure that the work has not heard of, which must not leave half a transaction to be committed. */
  get unheard(): Failure | undefined {
    for (const [call, failure] of this.#failures) if (!call.awaited) return failure;
    return undefined;
  }

  /** The held ref that stands for `target`, with its options. */
  ref({ member, limits }: Target): object {
    return RefMaker.of(member.address).refTo(new Target(member, this, limits ?? NO_LIMITS));
  }

  /**
   * Resolves once the actor is held, or with undefined if its owner is leaving. `first` is what that gave for the first
   * actor, unless this is it.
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
      if (!holder.onlyWhileWaiting) holder.fail(error);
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
      // The work has left something running, of which only a part has been done.
      if (holder.stage === "ending" && !holder.onlyWhileWaiting) holder.fail(error);
      throw error;
    }
    if (operation === STOP || operation === VIEW) {
      throw new TypeError(`Cannot call ${call.label} through a held ref. Use the ordinary ref, after the transaction`);
    }
    const header = this.#header("run", undefined), { args } = call;
    call.args = operation === CHAIN ? [header, ...args] : [header, { operation, args }];
    call.operation = HELD;
    // Outside a turn, where the runtime has lost track of the work, nothing shows who waits.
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

  /** The work has ended, and so will not hear of the calls that are left. Returns the wait for those, if there are any. */
  finishCalls(): Promise<unknown> | undefined {
    if (this.#calls.size === 0) return undefined;
    for (const call of this.#calls) call.awaited &&= call.settled;
    const idle = new Promise<void>((resolve) => this.#onIdle = resolve);
    // It is answered once they have ended, and awaiting it shows a cycle through them.
    return this.#request("granted").then(() => idle);
  }

  prepare(): Promise<Vote | undefined> | undefined {
    return this.#used ? this.#request("prepare") as Promise<Vote | undefined> : undefined;
  }

  /** Sends votes ahead of the commit, which this actor's thread will make. */
  sendVotes(votes: Vote[]): Promise<unknown> {
    return this.#post(this.#call(HELD, "votes", votes), () => {});
  }

  /** `outcome` tells how it went. */
  end(request: "commit" | "release", votes?: unknown[]): void {
    this.#post(this.#call(HELD, request, votes), () => {}).catch((error) => this.cancel(error));
  }

  /** Gives the actor up, and returns a new way to ask for it. */
  renew(): HeldActor {
    if (this.#taking[0]?.settled === false) this.end("release");
    return new HeldActor(this.#target, this.#holder);
  }

  /** Gives the actor up without waiting for its thread. */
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

  /** Sends a request that the transaction is seen to wait for, if it does. */
  #request(request: HoldRequest): Promise<unknown> {
    const { member, transport } = this.#target;
    const target = new Target(member, transport, undefined);
    return extendWithTurn(this.#holder.turn, () => target.call(HELD, [this.#header(request, undefined)]));
  }

  #call(operation: number, request: HoldRequest, data: unknown, limits?: Limits): Call {
    return new Call(this.#target.member, operation, [this.#header(request, data)], limits, true);
  }

  /** Sends a request that takes no part in deadlock detection. `read` gets its answer ahead of any later call's. */
  #post<T>(call: Call, read: (answer: unknown) => T): Promise<T> {
    const { transport } = this.#target;
    call.background = this.#holder.turn.background;
    return new Promise((resolve, reject) => {
      // A failure may come as a promise, which adds the caller to the error's stack.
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
