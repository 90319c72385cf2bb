// One message on its way through an actor, and the interfaces of its sender and its scheduler.
import type { Failure } from "../base/errors.ts";
import type { Address } from "./address.ts";
import type { Charge } from "./waiting_room.ts";

/** Something that an actor can run. */
export interface Handler {
  /** Its number. See operations.ts. */
  readonly operation: number;
  /**
   * How a message for it is scheduled, and what `run` is given:
   *
   * - "write" and "read" are `on` and `reads` handlers. They get `self`, and then the caller's arguments.
   * - "life" holds the actor as a write does, but nothing is kept or undone when it ends.
   * - "stop" stops the actor, and `run` is not called.
   * - "table" is for the definition as a whole, and starts no actor. It gets the ActorTable, the key and one argument.
   * - "direct" bypasses the mailbox. It gets the Actor and the Turn at once, and must settle that turn itself.
   */
  readonly mode: "write" | "read" | "life" | "stop" | "table" | "direct";
  readonly run: (...args: never[]) => unknown;
}

/** What features attach to a message, each under a name of its own. It is copied like the arguments. */
export type MessageContext = Record<string, unknown>;

/** Delivers an outcome that `Sender.defer` has copied, or `failure` instead if there is one. */
export type Reply = (failure: Failure | undefined) => void;

/** The source of a message. Its messages keep their order, and it gets each one's outcome exactly once. */
export interface Sender {
  /** Called just before a turn starts or resumes. False means that the caller gave up, and `cancel` will follow. */
  claim(turn: Turn, resuming: boolean): boolean;
  /** The turn has parked, and released its actor. */
  parked(turn: Turn): void;
  /** Delivers the outcome. The value may be part of the state, so it is copied before this returns. */
  settle(turn: Turn, failed: boolean, value: unknown): void;
  /**
   * Copies the outcome now, for delivery later.
   * @throws {TypeError | RangeError} If it is a result that cannot be sent.
   */
  defer(turn: Turn, failed: boolean, value: unknown): Reply;
  /** The turn was cancelled: it never ran, or it ended by throwing the reason. */
  dropped(turn: Turn): void;
}

/** Decides when a turn runs. That is its actor, or a transaction that holds the actor. */
export interface Scheduler {
  /** The actor's Instance, whose definition and key name the turn in errors. */
  readonly instance: { readonly spec: { readonly address: Address }; readonly key: string };
  /** Names the turn's actor and handler for people. */
  describe(turn: Turn): string;
  /** Takes a cancelled turn out of any wait, and then aborts its signal. */
  cancel(turn: Turn, reason: unknown): void;
  /** The turns that must end or park before this one can run. */
  blockers(turn: Turn): Iterable<Turn>;
  /** Passes to `onError` a failure of the turn that no caller will get. */
  report(error: unknown, turn: Turn): void;
}

/** One wait in `until` or `outside`. */
export class Pause {
  readonly promise: Promise<unknown>;
  /** Present for `until`. */
  readonly condition: ((state: unknown) => boolean) | undefined;
  /** How the wait ended, set while the turn waits to get its actor back. */
  outcome: { failed: boolean; value: unknown } | undefined;
  /** For `outside`: the turn that the callback runs as. If the callback outlasts the pause, its calls block no one. */
  work: Turn | undefined;
  /** Whether the handler accessed the state before parking, and so may change it later through a kept reference. */
  touched = false;
  /** Cancels the wait's timeout, if it has one. */
  disarm: (() => void) | undefined;
  #resolve!: (value: unknown) => void;
  #reject!: (error: unknown) => void;

  constructor(condition: Pause["condition"]) {
    this.condition = condition;
    this.promise = new Promise((resolve, reject) => {
      this.#resolve = resolve;
      this.#reject = reject;
    });
  }

  /** Settles the promise, which resumes the handler. */
  end(failed: boolean, value: unknown): void {
    this.disarm?.();
    if (failed) this.#reject(value);
    else this.#resolve(value);
  }
}

/** A call that a turn waits for. */
export interface Wait {
  readonly turn: Turn;
  /** Orders the waits of all threads. 0 until the wait has lasted long enough to suspect a deadlock. */
  stamp: number;
  /** The stamp of the last probe that came through. */
  visited: number;
  /** Passes a probe on to the turn that handles the call. */
  forward(probe: Probe): void;
  /** Rejects the call, because its own probe has come back. */
  fail(error: Error, probe: Probe): void;
  /** Makes this the newest wait again, because what it blocks has changed. */
  renew(): void;
}

/** A search for a cycle, which began at the wait with this stamp. */
export interface Probe {
  readonly stamp: number;
  readonly path: readonly string[];
  /** Set if the probe began at a pool's queue and not at a wait. No wait then has its stamp. */
  readonly search?: boolean;
  /** If the probe began at a wait for a transaction: the index of the transaction's own wait that forwarded it. */
  readonly branch?: number;
}

/** One message, from its arrival to its outcome. It may hold its actor several times. */
export class Turn {
  sender: Sender;
  /** The sender's id for the message. */
  readonly id: number;
  handler: Handler;
  /** The handler's arguments. `args[0]` is reserved for `self`. */
  readonly args: unknown[];
  context: MessageContext | undefined = undefined;
  /** Undefined until the turn has reached its actor. */
  scheduler: Scheduler | undefined = undefined;
  /** "waiting" means queued, either to start or to resume. */
  phase: "waiting" | "holding" | "parked" | "done" = "waiting";
  pause: Pause | undefined = undefined;
  /** Set once the caller has given up. */
  cancelled: Failure | undefined = undefined;
  /** Set when state that the turn has seen was lost. It then fails with this, and its changes are undone. */
  invalidated: Failure | undefined = undefined;
  waits: Set<Wait> | undefined = undefined;
  /**
   * Whether this process may exit without waiting for the calls that the turn makes. True if the message came from
   * another process, or from a turn that is itself in the background.
   */
  background = false;
  /** The turn's sequence number in the mailbox, across all senders. */
  arrival = 0;
  /** What the turn counts towards the mailbox limits until it starts, if it has to wait. */
  charge: Charge | undefined = undefined;
  /** Whether the turn is queued even if its actor is free, so that the messages behind it are read first. */
  deferred = false;
  /** Its neighbours in the one list that it is in. */
  previous: Turn | undefined = undefined;
  next: Turn | undefined = undefined;
  /** On a turn that runs other turns inside it, as a transaction's hold does: the inner turn that is running. */
  declare inner?: Turn;
  /** On a turn that sends its own deadlock probes: called when one of its waits lasts long, instead of stamping it. */
  declare onLongWait?: () => void;
  #controller: AbortController | undefined = undefined;

  constructor(sender: Sender, id: number, handler: Handler, args: unknown[]) {
    this.sender = sender;
    this.id = id;
    this.handler = handler;
    this.args = args;
  }

  /** Created on demand, as few handlers use it and an AbortController costs more than a whole call. */
  get signal(): AbortSignal {
    this.#controller ??= new AbortController();
    if (this.cancelled) this.#controller.abort(this.cancelled.error);
    return this.#controller.signal;
  }

  /** Names the turn's actor and handler for people. */
  describe(): string {
    return this.scheduler!.describe(this);
  }

  /** Tells the turn that its caller has given up. */
  cancel(reason: unknown): void {
    if (this.cancelled || this.phase === "done") return;
    this.cancelled = { error: reason };
    this.scheduler?.cancel(this, reason);
  }

  /**
   * Withdraws a turn that is in no mailbox, and returns its sender, which must then be given an outcome. A Loader may
   * still have the turn queued, and will find it cancelled, with NOBODY as its sender.
   */
  retract(): Sender {
    const { sender } = this;
    this.sender = NOBODY;
    this.cancelled = { error: undefined };
    this.args.length = 0;
    return sender;
  }

  /** Aborts the turn's signal, if one has been created. */
  abortSignal(): void {
    this.#controller?.abort(this.cancelled!.error);
  }

  /** Whether `error` only says that the turn was cancelled, as the reason itself or wrapped by a Node API. */
  isCancellation(error: unknown): boolean {
    if (!this.cancelled) return false;
    const wrapped = error instanceof Error && error.name === "AbortError" && error.cause === this.cancelled.error;
    return wrapped || error === this.cancelled.error;
  }
}

/** The sender of a turn whose outcome nobody wants. */
export const NOBODY: Sender = internalSender(() => {});

/** A sender for the turns that the library starts itself. They cannot be cancelled, and their results are discarded. */
export function internalSender(done: (failure: Failure | undefined) => void): Sender {
  return {
    claim: () => true,
    parked() {},
    settle: (_turn, failed, error) => done(failed ? { error } : undefined),
    defer: (_turn, failed, error) => (failure) => done(failure ?? (failed ? { error } : undefined)),
    dropped: () => done(undefined),
  };
}
