// One actor of a transaction, from the calling thread. actor/hold.ts is the other side.
import { currentTurn, extendWithTurn } from "../actor/context.ts";
import type { Header, ProbeNews, Request } from "../actor/hold_requests.ts";
import { CHAIN, HELD, HOLD, type Step, STOP, VIEW } from "../actor/operations.ts";
import type { Failure, Turn } from "../actor/turn.ts";
import { ActorError } from "../base/errors.ts";
import type { Call, Limits, Transport } from "../caller/call.ts";
import { Awaited } from "./awaited.ts";
import { Kind } from "./ref.ts";
import { Target } from "./target.ts";

/** The transaction, as its actors see it. */
export interface Holder {
  readonly stage: "taking" | "working" | "ending";
  readonly failure: Failure | undefined;
  /** Whether the commit has begun. */
  readonly exact: boolean;
  readonly waits: { readonly turn: Turn };
  fail(error: unknown): void;
}

/** Makes a call one that can be cancelled. */
const NO_LIMITS: Limits = {};

/** Starts at random, so that the holds of two threads or processes never have one number at one time. */
let lastId: number | undefined;

/** Takes the calls of a held ref. */
export class HeldActor implements Transport {
  /** Never rejects: gives whether the changes were kept, or what ended the hold. */
  outcome!: Promise<boolean | Failure>;
  readonly #id = lastId = (lastId ?? Number(crypto.getRandomValues(new BigUint64Array(1))[0] >> 12n)) + 1;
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

  get stored(): boolean {
    return this.#target.member.address.store !== undefined;
  }

  /** The first failure that the work has not heard of, which must not leave half a transaction to be committed. */
  get unheard(): Failure | undefined {
    for (const [call, failure] of this.#failures) if (!call.awaited) return failure;
    return undefined;
  }

  is({ member: { address, key } }: Target): boolean {
    return key === this.#target.member.key && address.name === this.#target.member.address.name;
  }

  /** The held ref that stands for `target`, with its options. */
  ref({ member, limits }: Target): object {
    return Kind.of(member.address).refTo(new Target(member, this, limits ?? NO_LIMITS));
  }

  /** Resolves with the decision's token once the actor is held. The first actor is given none. */
  take(token: unknown): Promise<unknown> {
    const target = this.#target, operation = token === undefined ? HOLD : HELD;
    const taken = target.recording(this.#taking, NO_LIMITS).call(operation, this.#steps("take", token));
    this.outcome = Awaited.observe<unknown, boolean | Failure>(taken, (kept) => kept as boolean, (error) => {
      if (!this.#holder.exact) this.#holder.fail(error);
      return { error };
    });
    return target.recording(this.#taking, target.limits ?? NO_LIMITS).call(
      operation,
      this.#steps("granted", undefined),
    );
  }

  /** @throws {TypeError | ActorError} If the call is not one that a transaction can make, or comes too late. */
  send(call: Call): void {
    const holder = this.#holder, { operation } = call;
    if (holder.failure && holder.stage === "working") throw holder.failure.error;
    if (holder.stage !== "working") {
      throw new ActorError(
        `Cannot call ${call.label} through a held ref: its transaction is over. Use the ordinary ref`,
      );
    }
    if (operation === STOP || operation === VIEW) {
      throw new TypeError(`Cannot call ${call.label} through a held ref. Use the ordinary ref, after the transaction`);
    }
    const steps = operation === CHAIN ? call.args as Step[] : [{ operation, args: call.args }];
    call.args = [...this.#steps("run", undefined), ...steps];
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
      extendWithTurn(holder.waits.turn, () => this.#target.transport.send(call));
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
    return this.#request("granted", undefined).then(() => idle);
  }

  prepare(): Promise<unknown> | undefined {
    return this.#used ? this.#request("prepare", undefined) : undefined;
  }

  /** `outcome` tells how this and `release` went. */
  commit(changes: unknown[] | undefined): void {
    Awaited.observe(this.#request("commit", changes), ignore, (error) => this.cancel(error));
  }

  release(): void {
    Awaited.observe(this.#request("release", undefined), ignore, (error) => this.cancel(error));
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
      Awaited.observe(this.#request("listen", renew), (news) => {
        for (const item of news as ProbeNews[] | undefined ?? []) hear(item);
        if (news) listen(false);
      }, ignore);
    };
    listen(true);
  }

  #request(request: Request, data: unknown): Promise<unknown> {
    const { member, transport } = this.#target;
    const target = new Target(member, transport, undefined);
    return extendWithTurn(this.#holder.waits.turn, () => target.call(HELD, this.#steps(request, data)));
  }

  #steps(request: Request, data: unknown): Step[] {
    return [{ operation: HELD, args: [this.#id, request, data] satisfies Header }];
  }
}

function ignore(): void {}
