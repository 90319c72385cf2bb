// One message, as its caller sees it: its promise, its timeout and signal, and the turns that await it.
//
// A ref creates a Call and passes it to a Transport, usually the Dispatcher. That gets this thread's Hub from
// connection.ts, and asks the hub which host (a thread that runs actors) has the actor. An Outlet carries the call to
// another thread, and a DirectOutlet to this one. Meanwhile outstanding.ts keeps the thread alive.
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
import { Deadline, watchSignal } from "./time_limits.ts";
import { beginCall, endCall } from "./outstanding.ts";
import { CallWait, renewAll } from "./waits.ts";

/** Takes the place of arguments that have been copied, so that a call does not keep them alive. */
export const NO_ARGUMENTS: unknown[] = [];

/** Counts this thread's unsent calls, which wait for a hub, a shutdown, an owner process, an engine or a pool. */
const unsent = new WaitingRoom();

/** One actor, as its callers know it. `carrier` and `firstRoute` cache the result of routing. */
export interface Member {
  readonly address: Address;
  readonly key: string;
  carrier: Carrier | undefined;
  firstRoute: number;
}

/** Creates a member that has not been routed yet. */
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

/** When to cancel a call. */
export interface Limits {
  readonly timeout?: number;
  readonly signal?: AbortSignal;
  /**
   * For handlers that never await while they hold the actor. A timeout or abort takes effect only while the handler is
   * queued or parked, so a call that rejects for either reason has changed nothing and never will.
   */
  readonly onlyWhileWaiting?: boolean;
  /** Replaces the last sentence of the timeout error, where the outcome does not depend on whether the call started. */
  readonly timeoutNote?: string;
  /** If true, a failure that arrives after the call was cancelled is not reported to `onError`. */
  readonly quiet?: boolean;
}

/** Delivers calls: to this process's hosts, to a pool or to an engine. */
export interface Transport {
  /**
   * Copies the arguments, and ensures that `call.finish` is called once, now or later.
   * @throws If the call is refused outright. `call.finish` is then not called.
   */
  send(call: Call): void;
  /** Present if this transport's refs work only on this thread, and so cannot be sent in a message. */
  readonly local?: LocalRef;
}

/** The wording that errors use for a kind of ref that cannot be sent. */
export interface LocalRef {
  /** Such as "a pool". */
  readonly noun: string;
  readonly remedy: string;
  /** How the ref is printed, if not as its actor. */
  readonly label?: string;
}

/** What a call has been sent through. A call that is cancelled before it has a carrier is simply never sent. */
export interface Carrier {
  /** Prevents the call from starting if still possible, and returns the stage it had reached. Called at most once. */
  withdraw(call: Call, reason: (started: boolean) => unknown): Stage;
  /** The call's promise has settled before `finish`, so nobody is waiting for the outcome. */
  forget?(call: Call): void;
  /** For deadlock detection, if the carrier supports it. `stamp` returns a number that rises across all threads. */
  stamp?(): number;
  probe?(call: Call, probe: Probe): void;
  /**
   * Whether the call is still in this thread's own queue, where deadlock detection cannot follow it. The carrier must
   * restart detection with `renewAll` when it dequeues the call.
   */
  isQueued?(call: Call): boolean;
}

/** One message, from the caller's side. */
export class Call implements Outgoing {
  member: Member;
  operation: number;
  args: unknown[];
  /** A feature may add to the context in an `onSend` hook. */
  context: MessageContext | undefined = undefined;
  readonly limits: Limits | undefined;
  /** Whether the call may be cancelled, by its timeout or signal or to break a deadlock. */
  readonly cancellable: boolean;
  /** Whether the caller has had its answer. */
  settled = false;
  /** Whether any turn has ever awaited the call. */
  awaited = false;
  /** See `Turn.background`. Must be set before `start`. */
  background = false;
  /** Assigned by the carrier: the call's id, and its position in the order sent. */
  id = 0;
  position = 0;
  /** The size in bytes, known once the call has been sent, or copied by `copyAndWait`. */
  size = 0;
  waits: CallWait[] | undefined = undefined;
  /** Called when the handler has ended or can no longer start, which may be after the caller has given up. */
  onEnd: ((failure: Failure | undefined) => void) | undefined = undefined;
  /** Undefined for a tell. */
  resolve: ((value: unknown) => void) | undefined = undefined;
  reject: ((error: unknown) => void) | undefined = undefined;
  /** The operation that errors name. A transaction replaces `operation` with its own, and sends this one as a step. */
  readonly #requestedOperation: number;
  #carrier: Carrier | undefined = undefined;
  #charge: Charge | undefined = undefined;
  #deadline: Deadline | undefined = undefined;
  #stopListening: Cancel | undefined = undefined;
  #withdrawn: { reason: unknown } | undefined = undefined;

  constructor(member: Member, operation: number, args: unknown[], limits: Limits | undefined, inTurn: boolean) {
    this.member = member;
    this.operation = this.#requestedOperation = operation;
    this.args = args;
    this.limits = limits;
    this.cancellable = inTurn || limits !== undefined;
  }

  get label(): string {
    return callLabel(this.member.address, this.member.key, this.#requestedOperation);
  }

  get isTell(): boolean {
    return this.resolve === undefined;
  }

  get carrier(): Carrier | undefined {
    return this.#carrier;
  }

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
   * Prepares a call that cannot be sent yet. Replaces the arguments with copies (Copied), and counts the call towards
   * the mailbox limits until it is forwarded or settled (Bounded). A pool passes false for `forActor`, as it has chosen
   * no actor yet.
   * @throws {TypeError | RangeError | MailboxFullError} If an argument cannot travel, or too much is waiting.
   */
  copyAndWait(extension: Extension, forActor = true): void {
    const actor = forActor ? unsent.idOf(this.member.address.name, this.member.key) : undefined;
    if (actor !== undefined) this.checkRoom(unsent.count(actor), 0);
    this.size = sizeIfSmall(this);
    if (this.size === 0) readBack(packEnvelope(this, extension), extension, (reader) => this.restore(reader));
    this.checkRoom(0, unsent.bytes);
    this.#charge = unsent.enter(this.size, actor);
  }

  /**
   * Counts the call towards the limits as `copyAndWait` does, but copies nothing and never refuses. For a call whose
   * arguments are already copies, such as one that was sent, came back unstarted, and was decoded by `restore`.
   */
  waitAgain(): void {
    if (this.settled || this.#charge) return;
    this.#charge = unsent.enter(this.size, unsent.idOf(this.member.address.name, this.member.key));
  }

  /** @throws {MailboxFullError} If the `ahead` messages for its actor, or the waiting `bytes`, leave no room for it. */
  checkRoom(ahead: number, bytes: number): void {
    if (operationOf(this.operation).ignoresLimits) return;
    const refusal = refusalOf(() => this.label, ahead, this.member.address.mailboxLimit, bytes, this.size, mailboxMb);
    if (refusal) throw refusal;
  }

  /** Decodes the arguments and the context from the output of `packEnvelope`. */
  restore(envelope: Reader): void {
    this.size = envelope.left;
    const { args, context } = unpackEnvelope(envelope, this.operation);
    this.context = context;
    this.args = !hasSteps(this.operation)
      ? args.slice(1)
      : (args as Step[]).map(({ operation, args }): Step => ({ operation, args: args.slice(1) }));
  }

  /** Settles the call with its outcome. A failure that no caller is waiting for goes to `onError`. */
  finish(failed: boolean, value: unknown): void {
    // A nested call timed out, but this handler did run, so `started` must be true.
    if (failed && value instanceof CallTimeoutError) Object.assign(value, { started: true });
    if (!this.settled) this.#settle(failed, value);
    else if (failed && this.#shouldReport(value)) this.report(value);
    this.onEnd?.(failed ? { error: value } : undefined);
  }

  /** The call ended with no outcome, for a reason that has been or will be reported elsewhere. */
  dropped(error?: unknown): void {
    if (!this.settled && this.#withdrawn) this.#settle(true, this.#withdrawn.reason);
    else if (!this.settled) this.#settle(!this.isTell, error);
    this.onEnd?.({ error: this.#withdrawn ? this.#withdrawn.reason : error });
  }

  /** Cancels the call. `reason` creates the error, given whether the handler has started. */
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
    report(error, originIn(this.member.address, this.member.key, this.#requestedOperation));
  }

  /** Whether to report a failure that arrived after the call was cancelled. */
  #shouldReport(error: unknown): boolean {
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
      // The call stays in some queue for a while yet, so release its arguments here.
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
