// One message on its way through an actor, and the parties to it.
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

/** Delivers an outcome that has been copied, or a failure in its place. */
export type Reply = (failure: Failure | undefined) => void;

/** Whoever a message came from. Its messages keep their order, and it gets each one's outcome exactly once. */
export interface Sender {
  /** Asked just before a turn starts or resumes. False means that the caller has given up, and `cancel` is on its way. */
  claim(turn: Turn, resuming: boolean): boolean;
  /** The turn has given its actor up. */
  parked(turn: Turn): void;
  /** Takes the outcome. The value may be part of the state, so it is copied before this returns. */
  settle(turn: Turn, failed: boolean, value: unknown): void;
  /**
   * Copies the outcome now, for delivery later.
   * @throws {TypeError | RangeError} If it is a result that cannot travel.
   */
  defer(turn: Turn, failed: boolean, value: unknown): Reply;
  /** The turn was cancelled: it never ran, or it ended by throwing the reason. */
  dropped(turn: Turn): void;
}

/** Decides when a turn runs. That is its actor, or a transaction that holds the actor. */
export interface Scheduler {
  /** The actor's state, whose definition and key name the turn in errors. */
  readonly instance: { readonly spec: { readonly address: Address }; readonly key: string };
  /** Names the turn's actor and handler for people. */
  describe(turn: Turn): string;
  /** Takes a cancelled turn out of any wait, and then aborts its signal. */
  cancel(turn: Turn, reason: unknown): void;
  /** The turns that must move before this one can. */
  blockers(turn: Turn): Iterable<Turn>;
  /** Hands `onError` a failure of the turn that no caller will get. */
  report(error: unknown, turn: Turn): void;
}

/** One wait in `until` or `outside`. */
export class Pause {
  readonly promise: Promise<unknown>;
  /** Present for `until`. */
  readonly condition: ((state: unknown) => boolean) | undefined;
  /** How the wait ended, set while the turn waits to get its actor back. */
  outcome: { failed: boolean; value: unknown } | undefined;
  /** For `outside`: what its work runs as. The work can outlast the pause, and its calls then hold nobody up. */
  work: Turn | undefined;
  /** Whether the handler had used the state by then, and so may change it afterwards through a reference. */
  touched = false;
  /** Ends the timer of a wait that has one. */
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

  /** Lets the handler go on. */
  end(failed: boolean, value: unknown): void {
    this.disarm?.();
    if (failed) this.#reject(value);
    else this.#resolve(value);
  }
}

/** A call that a turn waits for. */
export interface Wait {
  readonly turn: Turn;
  /** Orders the waits of all threads. 0 until the wait has lasted long enough to be suspect. */
  stamp: number;
  /** The stamp of the last probe that came through. */
  visited: number;
  /** Passes a probe on to the turn that the call became. */
  forward(probe: Probe): void;
  /** Gives the call up, because its own probe has come back. */
  fail(error: Error, probe: Probe): void;
  /** Makes this the newest wait again, because what it blocks has changed. */
  renew(): void;
}

/** A search for a cycle, which began at the wait with this stamp. */
export interface Probe {
  readonly stamp: number;
  readonly path: readonly string[];
  /** Set if it began at a pool's line instead, with a stamp that no wait has. */
  readonly search?: boolean;
  /** If it began at a wait for a transaction, which of that transaction's own waits it left by. */
  readonly branch?: number;
}

/** One message, from its arrival to its outcome. It may hold its actor several times. */
export class Turn {
  sender: Sender;
  /** The sender's number for it. */
  readonly id: number;
  handler: Handler;
  /** The handler's arguments, after a free place for `self`. */
  readonly args: unknown[];
  context: MessageContext | undefined = undefined;
  /** Undefined until the turn has reached its actor. */
  scheduler: Scheduler | undefined = undefined;
  /** "waiting" is in the mailbox, at first or to resume. */
  phase: "waiting" | "holding" | "parked" | "done" = "waiting";
  pause: Pause | undefined = undefined;
  /** Set once the caller has given up. */
  cancelled: Failure | undefined = undefined;
  /** Set when state that the turn has seen was lost. It then fails with this, and its changes are undone. */
  invalidated: Failure | undefined = undefined;
  waits: Set<Wait> | undefined = undefined;
  /**
   * Whether this process may exit without waiting for the calls that the turn makes. That is so if the message came from
   * another process, or from a turn that is in the background itself.
   */
  background = false;
  /** Its place among all messages that had to wait in the mailbox. */
  arrival = 0;
  /** The room that it takes up until it starts, if it has to wait. */
  charge: Charge | undefined = undefined;
  /** Whether it goes to the mailbox even if its actor is free, so that the messages behind it are read first. */
  deferred = false;
  /** Its neighbours in the one list that it is in. */
  previous: Turn | undefined = undefined;
  next: Turn | undefined = undefined;
  /** Set only on a turn that runs others inside it, as a transaction's hold does: the one that is running now. */
  declare inner?: Turn;
  /** Set only on a turn that probes for deadlocks by itself. It is called in place of stamping one of its waits. */
  declare onLongWait?: () => void;
  #controller: AbortController | undefined = undefined;

  constructor(sender: Sender, id: number, handler: Handler, args: unknown[]) {
    this.sender = sender;
    this.id = id;
    this.handler = handler;
    this.args = args;
  }

  /** Made on demand, as few handlers ask and it costs more than a call. */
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
   * Takes back a turn that is in no mailbox, and returns its sender, which the caller must give an outcome. A loader
   * may still have the turn in its list, and will find it cancelled and with nobody to answer.
   */
  retract(): Sender {
    const { sender } = this;
    this.sender = NOBODY;
    this.cancelled = { error: undefined };
    this.args.length = 0;
    return sender;
  }

  /** Passes the cancellation on to whoever has the signal. */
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

/** A sender for the turns that the library starts itself. They cannot be cancelled, and their values stay here. */
export function internalSender(done: (failure: Failure | undefined) => void): Sender {
  return {
    claim: () => true,
    parked() {},
    settle: (_turn, failed, error) => done(failed ? { error } : undefined),
    defer: (_turn, failed, error) => (failure) => done(failure ?? (failed ? { error } : undefined)),
    dropped: () => done(undefined),
  };
}
