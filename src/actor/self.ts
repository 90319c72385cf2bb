// What a handler gets as `self`.
import { checkDuration, checkFunction, checkOptions } from "../base/checks.ts";
import { ActorError, CallTimeoutError } from "../base/errors.ts";
import type { Self } from "../base/types.ts";
import { after } from "../platform/clock.ts";
import { extendWithTurn } from "./context.ts";
import type { Erasure } from "./end_turn.ts";
import { type Pause, Turn } from "./turn.ts";

/** Runs a turn's handler and holds its state: an Actor, a transaction's hold, or an actor on Restate. */
export interface Runner {
  state: unknown;
  readonly instance: { readonly key: string; erasure: Erasure };
  /**
   * Returns the Pauser that `self[method]` parks with.
   * @throws {ActorError} If handlers cannot park here.
   */
  pauserFor(method: "until" | "outside"): Pauser;
  /** Records that a chain's turn has moved on to its next step, `operation`. */
  advance(turn: Turn, operation: number): void;
  /** The handler has ended. */
  finish(turn: Turn, failed: boolean, value: unknown): void;
}

/** Lets a handler release its actor, and take it back later. */
export interface Pauser {
  /** Tests the condition of an `until` against the current state. */
  test(condition: (state: unknown) => boolean): boolean;
  /**
   * Releases the actor. The pause ends when the turn holds the actor again.
   * @throws If the turn is cancelled or its changes cannot be kept. The turn then still holds the actor.
   */
  park(turn: Turn, condition: Pause["condition"]): Pause;
  /** Queues the turn to resume with this outcome. Returns false if the pause already has an outcome or has ended. */
  wake(turn: Turn, pause: Pause, failed: boolean, value: unknown): boolean;
}

/** The `self` of one turn. Its members are accessors, so that a handler may destructure them. */
export class TurnSelf implements Self<unknown> {
  readonly #turn: Turn;
  readonly #runner: Runner;

  constructor(turn: Turn, runner: Runner) {
    this.#turn = turn;
    this.#runner = runner;
  }

  /** The Runner behind a `self`, for the library's own handlers. */
  static runnerOf(self: TurnSelf): Runner {
    return self.#runner;
  }

  /** Records that a chain's turn has moved on to its next step, `operation`. */
  static advance(self: TurnSelf, operation: number): void {
    self.#runner.advance(self.#turn, operation);
  }

  get state(): unknown {
    checkHolds(this.#turn, "use self.state");
    return this.#runner.state;
  }

  set state(state: unknown) {
    checkWrites(this.#turn, "assign self.state");
    this.#runner.state = state;
  }

  get key(): string {
    return this.#runner.instance.key;
  }

  get signal(): AbortSignal {
    return this.#turn.signal;
  }

  get until(): Self<unknown>["until"] {
    return (condition, options) => until(this.#turn, this.#runner, condition, options);
  }

  get outside(): Self<unknown>["outside"] {
    return (work) => outside(this.#turn, this.#runner, work);
  }

  get erase(): Self<unknown>["erase"] {
    return () => {
      checkWrites(this.#turn, "call self.erase()");
      this.#runner.instance.erasure ??= "asked";
    };
  }
}

/** As `Pauser.park`, but suspends a pending `self.erase()`, which another turn's end would otherwise carry out. */
function park(turn: Turn, { instance }: Runner, pauser: Pauser, condition: Pause["condition"]): Pause {
  if (instance.erasure !== "asked") return pauser.park(turn, condition);
  function askAgain(): void {
    if (turn.phase === "holding") instance.erasure ??= "asked";
  }
  instance.erasure = undefined;
  try {
    const pause = pauser.park(turn, condition);
    pause.promise.then(askAgain, askAgain);
    return pause;
  } finally {
    askAgain();
  }
}

function checkHolds(turn: Turn, action: string): void {
  if (turn.phase === "holding") return;
  const advice = turn.phase === "done"
    ? "its turn has ended. Await the work inside the handler, or have it send the actor a message with tell()"
    : "its turn has given the actor up. Await until() or outside() first, one at a time, and keep self.state out of " +
      "the work given to outside()";
  throw new ActorError(`Cannot ${action} in ${turn.describe()}: ${advice}`);
}

function checkWrites(turn: Turn, action: string): void {
  checkHolds(turn, action);
  if (turn.handler.mode === "write") return;
  throw new TypeError(`Cannot ${action} in ${turn.describe()}: it is a reads handler. Move it to on`);
}

function until(
  turn: Turn,
  runner: Runner,
  condition: (state: unknown) => boolean,
  options: { timeout?: number } = {},
): Promise<void> {
  const action = "wait in self.until()";
  checkWrites(turn, action);
  checkFunction(condition, action, "the condition");
  checkOptions(options, ["timeout"], action);
  const { timeout } = options;
  checkDuration(timeout, action, "timeout");
  try {
    const pauser = runner.pauserFor("until"), holds: unknown = pauser.test(condition);
    if (holds instanceof Promise) throw new TypeError(`Cannot ${action}: the condition is async. Return a boolean`);
    if (holds) return Promise.resolve();
    const pause = park(turn, runner, pauser, condition);
    if (timeout !== undefined) {
      pause.disarm = after(timeout, () => {
        const message = `${turn.describe()} waited ${timeout} ms in until() and its condition never held`;
        pauser.wake(turn, pause, true, new CallTimeoutError(message, { started: true }));
      }, true);
    }
    return pause.promise as Promise<void>;
  } catch (error) {
    return Promise.reject(error);
  }
}

function outside<T>(turn: Turn, runner: Runner, work: () => T | Promise<T>): Promise<T> {
  const action = "run self.outside()";
  checkWrites(turn, action);
  checkFunction(work, action, "the work");
  try {
    const pauser = runner.pauserFor("outside"), pause = park(turn, runner, pauser, undefined);
    const worker = pause.work = new Turn(turn.sender, turn.id, turn.handler, []);
    const scheduler = worker.scheduler = turn.scheduler!;
    worker.background = turn.background;
    worker.phase = "parked";
    extendWithTurn(worker, () => new Promise((resolve) => resolve(work()))).finally(() => worker.phase = "done").then(
      (value) => pauser.wake(turn, pause, false, value),
      (error) => pauser.wake(turn, pause, true, error) || turn.isCancellation(error) || scheduler.report(error, turn),
    );
    return pause.promise as Promise<T>;
  } catch (error) {
    return Promise.reject(error);
  }
}
