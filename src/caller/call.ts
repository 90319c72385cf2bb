// One message, as its caller sees it: its promise, its limits, and who waits for it.
import type { Address } from "../actor/address.ts";
import { refusalOf } from "../actor/limits.ts";
import { callLabel, hasSteps, operationOf, type Step } from "../actor/operations.ts";
import type { MessageContext, Probe, Turn } from "../actor/turn.ts";
import { type Charge, WaitingRoom } from "../actor/waiting_room.ts";
import { ActorStoppedError, CallTimeoutError, type Failure } from "../base/errors.ts";
import type { Stage } from "../memory/tickets.ts";
import type { Cancel } from "../platform/clock.ts";
import { type Outgoing, packEnvelope, sizeIfSmall, unpackEnvelope } from "../protocol/envelope.ts";
import { originIn } from "../protocol/failures.ts";
import { readBack } from "../protocol/payloads.ts";
import type { Extension, Reader } from "../values/wire/mod.ts";
import { mailboxMb } from "./byte_limit.ts";
import { keepStack, lacksCaller, nameCaller, rejectNamingCaller } from "./caller_frames.ts";
import { report } from "./connection.ts";
import { Deadline, watchSignal } from "./limits.ts";
import { beginCall, endCall } from "./outstanding.ts";
import { CallWait, renewAll } from "./waits.ts";

/** Takes the place of arguments that have been copied, so that a call does not keep them alive. */
export const NO_ARGUMENTS: unknown[] = [];

/** This thread's calls that cannot be sent yet. They wait for a hub, a shutdown, an owner, an engine or a pool. */
const unsent = new WaitingRoom();

/** One actor, as its callers know it. The last two fields remember the way there. */
export interface Member {
  readonly address: Address;
  readonly key: string;
  carrier: Carrier | undefined;
  firstRoute: number;
}

/** A member that has yet to find the way to its actor. */
export function newMember(address: Address, key: string): Member {
  return { address, key, carrier: undefined, firstRoute: 0 };
}

let sendHook: ((call: Call) => void) | undefined;

/** Has `hook` called with each message that this thread sends from now on, in the sender's async context. */
export function onSend(hook: (call: Call) => void): void {
  const earlier = sendHook;
  sendHook = !earlier ? hook : (call) => {
    earlier(call);
    hook(call);
  };
}

/** When to give a call up. */
export interface Limits {
  readonly timeout?: number;
  readonly signal?: AbortSignal;
  /**
   * For handlers that never await while they hold the actor. A limit that comes while one is running waits for it to
   * end or park, so the caller hears of a limit only if the handler has not finished its work and never will.
   */
  readonly onlyWhileWaiting?: boolean;
  /** Ends the message of a timeout, for a call whose fate does not depend on whether it has started. */
  readonly timeoutNote?: string;
  /** Whether a failure that comes after the caller has given up is kept from `onError`. */
  readonly quiet?: boolean;
}

/** Takes calls: the way to local hosts, a pool or an engine. */
export interface Transport {
  /**
   * Copies the arguments and sees to it that `call.finish` is called once, now or later.
   * @throws If the call is refused outright, in which case it is not.
   */
  send(call: Call): void;
  /** Present if the refs that use it mean nothing on another thread, and so cannot travel. */
  readonly local?: LocalRef;
}

/** How errors speak of a kind of ref that cannot travel. */
export interface LocalRef {
  /** Such as "a pool". */
  readonly noun: string;
  readonly remedy: string;
  /** How the ref is printed, if not as its actor. */
  readonly label?: string;
}

/** Whatever has taken a call beyond recall. Until one has, a cancelled call is simply never sent. */
export interface Carrier {
  /** Keeps the call from starting if it still can, and says how far it had got. Called once at most. */
  withdraw(call: Call, reason: (started: boolean) => unknown): Stage;
  /** The caller has had its answer ahead of `finish`, so nobody waits for the call any more. */
  forget?(call: Call): void;
  /** For deadlock detection, where the carrier takes part in it. */
  stamp?(): number;
  probe?(call: Call, probe: Probe): void;
  /** Whether the call only waits for this thread to get to it. The carrier renews its waits when that ends. */
  isQueued?(call: Call): boolean;
}

/** One message, from the caller's side. */
export class Call implements Outgoing {
  member: Member;
  operation: number;
  args: unknown[];
  /** A feature may add to it in `onSend`. */
  context: MessageContext | undefined = undefined;
  readonly limits: Limits | undefined;
  /** Whether it may be given up, by its limits or to end a deadlock. */
  readonly cancellable: boolean;
  /** Whether the caller has had its answer. */
  settled = false;
  /** Whether a turn has awaited it, at any time. */
  awaited = false;
  /** As `Turn.background`. It is set before `start`. */
  background = false;
  /** The carrier's own numbers for it. */
  id = 0;
  position = 0;
  /** Its bytes, once it has been kept or sent. */
  size = 0;
  waits: CallWait[] | undefined = undefined;
  /** Called when the handler has ended or can no longer start, which may be after the caller has given up. */
  onEnd: ((failure: Failure | undefined) => void) | undefined = undefined;
  /** Undefined for a tell. */
  resolve: ((value: unknown) => void) | undefined = undefined;
  reject: ((error: unknown) => void) | undefined = undefined;
  /** The operation that errors name. A transaction sends it as a step of one of its own. */
  readonly #asked: number;
  #carrier: Carrier | undefined = undefined;
  #charge: Charge | undefined = undefined;
  #deadline: Deadline | undefined = undefined;
  #stopListening: Cancel | undefined = undefined;
  #withdrawn: { reason: unknown } | undefined = undefined;

  constructor(member: Member, operation: number, args: unknown[], limits: Limits | undefined, inTurn: boolean) {
    this.member = member;
    this.operation = this.#asked = operation;
    this.args = args;
    this.limits = limits;
    this.cancellable = inTurn || limits !== undefined;
  }

  get label(): string {
    return callLabel(this.member.address, this.member.key, this.#asked);
  }

  get isTell(): boolean {
    return this.resolve === undefined;
  }

  get carrier(): Carrier | undefined {
    return this.#carrier;
  }

  /** Records who has taken the call. */
  set carrier(carrier: Carrier) {
    this.#carrier = carrier;
    if (this.waits) renewAll(this.waits);
  }

  /** @throws If the call is refused outright. */
  start(transport: Transport): void {
    this.limits?.signal?.throwIfAborted();
    beginCall(this.background);
    try {
      sendHook?.(this);
      transport.send(this);
    } catch (error) {
      endCall(this.background);
      if (error instanceof Error) nameCaller(error, true);
      throw error;
    }
    if (this.limits && !this.settled) this.#arm(this.limits);
  }

  /** Sends a call that has had to wait, unless the caller gave up meanwhile. */
  forward(send: (call: Call) => void): void {
    if (this.#charge) this.#stopWaiting();
    try {
      if (this.settled) this.dropped();
      else send(this);
    } catch (error) {
      this.finish(true, error);
    }
  }

  /**
   * For a call that has to wait before it is encoded. Replaces the arguments with copies (Copied), and counts the call
   * towards the limits until it is forwarded or settled (Bounded). A pool has no actor for it yet, so passes false.
   * @throws {TypeError | RangeError | MailboxFullError} If an argument cannot travel, or too much is waiting.
   */
  keep(extension: Extension, forActor = true): void {
    const actor = forActor ? unsent.idOf(this.member.address.name, this.member.key) : undefined;
    this.size = sizeIfSmall(this);
    if (this.size === 0) readBack(packEnvelope(this, extension), extension, (reader) => this.restore(reader));
    this.checkRoom(actor === undefined ? 0 : unsent.count(actor), unsent.bytes);
    this.#charge = unsent.enter(this.size, actor);
  }

  /** As `keep`, for a call that may have been sent, given back and restored. It is never refused. */
  keepAgain(): void {
    if (this.settled || this.#charge) return;
    this.#charge = unsent.enter(this.size, unsent.idOf(this.member.address.name, this.member.key));
  }

  /** @throws {MailboxFullError} If the call must not wait behind so many messages to its actor, or so many bytes. */
  checkRoom(ahead: number, bytes: number): void {
    if (operationOf(this.operation).ignoresLimits) return;
    const refusal = refusalOf(() => this.label, ahead, this.member.address.mailboxLimit, bytes, this.size, mailboxMb);
    if (refusal) throw refusal;
  }

  /** Takes the arguments and the context back from what `packEnvelope` made of them. */
  restore(envelope: Reader): void {
    this.size = envelope.left;
    const { args, context } = unpackEnvelope(envelope, this.operation);
    this.context = context;
    this.args = !hasSteps(this.operation)
      ? args.slice(1)
      : (args as Step[]).map(({ operation, args }): Step => ({ operation, args: args.slice(1) }));
  }

  /** The outcome has come. A failure that nobody waits for any more goes to `onError`. */
  finish(failed: boolean, value: unknown): void {
    // A handler has passed on the timeout of a call of its own. To this caller, false would be a false promise.
    if (failed && value instanceof CallTimeoutError) Object.assign(value, { started: true });
    if (!this.settled) this.#settle(failed, value);
    else if (failed && this.#isNews(value)) this.report(value);
    this.onEnd?.(failed ? { error: value } : undefined);
  }

  /** The call ended with no outcome, for a reason that has been or will be reported elsewhere. */
  dropped(error?: unknown): void {
    if (!this.settled && this.#withdrawn) this.#settle(true, this.#withdrawn.reason);
    else if (!this.settled) this.#settle(!this.isTell, error);
    this.onEnd?.({ error: this.#withdrawn ? this.#withdrawn.reason : error });
  }

  /** Gives the call up. `reason` makes the error, given whether the handler has started. */
  cancel(reason: (started: boolean) => unknown): void {
    if (this.settled || this.#withdrawn) return;
    const stage = this.#carrier?.withdraw(this, reason) ?? "waiting";
    this.#withdrawn = { reason: reason(stage !== "waiting") };
    if (stage === "running" && this.limits?.onlyWhileWaiting) return;
    this.#settle(true, this.#withdrawn.reason);
    this.#carrier?.forget?.(this);
  }

  /** The call's deadline has passed. */
  timeOut(): void {
    this.cancel((started) => this.#timedOut(started && !this.limits!.onlyWhileWaiting));
  }

  /** Notes, for deadlock detection, that the turn waits for the call. */
  awaitedBy(turn: Turn): void {
    this.awaited = true;
    if (this.settled || turn.phase === "done") return;
    if (!this.waits) this.waits = [new CallWait(turn, this)];
    else if (this.waits.at(-1)!.turn !== turn) this.waits.push(new CallWait(turn, this));
  }

  /** Hands a failure that the caller will not get to `onError`. */
  report(error: unknown): void {
    report(error, originIn(this.member.address, this.member.key, this.#asked));
  }

  /** Whether `onError` should hear of a failure that has come after the caller gave up. */
  #isNews(error: unknown): boolean {
    if (this.limits?.quiet) return false;
    // The caller has already cancelled and nothing has changed, so don't report the actor's stop.
    const changedNothing = this.limits?.onlyWhileWaiting || operationOf(this.operation).continuesTurn;
    return !(error instanceof ActorStoppedError && changedNothing);
  }

  #arm({ timeout, signal }: Limits): void {
    if (timeout !== undefined && timeout !== Infinity) this.#deadline = new Deadline(timeout, this);
    if (signal) this.#stopListening = watchSignal(signal, () => this.cancel(() => keepStack(signal.reason)));
  }

  #timedOut(started: boolean): Error {
    const fate = this.limits!.timeoutNote ??
      (started
        ? "Its handler may have started, and may still change the state"
        : "It has changed nothing, and never will");
    return new CallTimeoutError(`${this.label} timed out after ${this.limits!.timeout} ms. ${fate}`, { started });
  }

  #stopWaiting(): void {
    unsent.leave(this.#charge!);
    this.#charge = undefined;
  }

  #settle(failed: boolean, value: unknown): void {
    this.settled = true;
    if (this.#charge) {
      this.#stopWaiting();
      // Whatever kept the call has it in its list for a while yet.
      this.args = NO_ARGUMENTS;
    }
    this.#deadline?.cancel();
    this.#stopListening?.();
    if (this.waits) { for (const wait of this.waits) wait.end(); }
    if (!failed) this.resolve?.(value);
    else if (!this.reject) this.report(value);
    else if (lacksCaller(value)) this.resolve!(rejectNamingCaller(value));
    else this.reject(value);
    endCall(this.background);
  }
}
