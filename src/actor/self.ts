// What a handler gets as `self`.
import { checkDuration, checkFunction, checkOptions } from "../base/checks.ts";
import { ActorError, CallTimeoutError } from "../base/errors.ts";
import type { Self } from "../base/types.ts";
import { after } from "../platform/clock.ts";
import { extendWithTurn } from "./context.ts";
import { type Instance, isThenable } from "./instance.ts";
import { type Owner, type Pause, Turn } from "./turn.ts";

/** The `self` of one turn. Its members are accessors, so that a handler may destructure them. */
export class TurnSelf implements Self<unknown> {
  readonly #turn: Turn;

  constructor(turn: Turn) {
    this.#turn = turn;
  }

  /** The turn behind a `self`, for the built-in handlers. */
  static turnOf(self: TurnSelf): Turn {
    return self.#turn;
  }

  get state(): unknown {
    return holder(this.#turn, "use self.state").state;
  }

  set state(state: unknown) {
    writer(this.#turn, "assign self.state").state = state;
  }

  get key(): string {
    return this.#turn.owner!.key;
  }

  get signal(): AbortSignal {
    return this.#turn.signal;
  }

  get until(): Self<unknown>["until"] {
    return (condition, options) => until(this.#turn, condition, options);
  }

  get outside(): Self<unknown>["outside"] {
    return (work) => outside(this.#turn, work);
  }

  get erase(): Self<unknown>["erase"] {
    return () => {
      const erasable = erasableOf(writer(this.#turn, "call self.erase()"));
      erasable.erasure ??= "asked";
    };
  }
}

/**
 * Calls the turn's handler. What it returns is a value or a plain promise, never another kind of thenable. A failed call's
 * stack is cut at this function's name.
 */
export function invokeActorHandler(turn: Turn): unknown {
  const { args } = turn;
  args[0] = new TurnSelf(turn);
  const result = Reflect.apply(turn.handler.run, undefined, args);
  if (!isThenable(result) || Object.getPrototypeOf(result) === Promise.prototype) return result;
  // Adopted here, inside the turn, so that returning a call counts as waiting for it.
  return promiseOf(() => result);
}

/** Where an owner keeps a wish to be erased: in its instance, or in itself if it has none. */
export function erasableOf(owner: Owner): Pick<Instance, "erasure"> {
  return (owner as { instance?: Instance }).instance ?? owner as Owner & Pick<Instance, "erasure">;
}

/** As `Owner.park`. A wish to erase waits with its handler, since other turns end meanwhile. */
function park(turn: Turn, condition: Pause["condition"]): Pause {
  const owner = turn.owner!, erasable = erasableOf(owner);
  if (erasable.erasure !== "asked") return owner.park(turn, condition);
  function askAgain(): void {
    if (turn.phase === "holding") erasable.erasure ??= "asked";
  }
  erasable.erasure = undefined;
  try {
    const pause = owner.park(turn, condition);
    pause.promise.then(askAgain, askAgain);
    return pause;
  } finally {
    askAgain();
  }
}

function holder(turn: Turn, action: string): Owner {
  const owner = turn.owner!;
  if (turn.phase === "holding") return owner;
  const advice = turn.phase === "done"
    ? "its turn has ended. Await the work inside the handler, or have it send the actor a message with tell()"
    : "its turn has given the actor up. Await until() or outside() first, one at a time, and keep self.state out of " +
      "the work given to outside()";
  throw new ActorError(`Cannot ${action} in ${owner.describe(turn)}: ${advice}`);
}

function writer(turn: Turn, action: string): Owner {
  const owner = holder(turn, action);
  if (turn.handler.mode === "write") return owner;
  throw new TypeError(`Cannot ${action} in ${owner.describe(turn)}: it is a reads handler. Move it to on`);
}

function until(turn: Turn, condition: (state: unknown) => boolean, options: { timeout?: number } = {}): Promise<void> {
  const action = "wait in self.until()";
  const owner = writer(turn, action);
  checkFunction(condition, action, "the condition");
  checkOptions(options, ["timeout"], action);
  const { timeout } = options;
  checkDuration(timeout, action, "timeout");
  try {
    const holds: unknown = owner.test(condition);
    if (holds instanceof Promise) throw new TypeError(`Cannot ${action}: the condition is async. Return a boolean`);
    if (holds) return Promise.resolve();
    const pause = park(turn, condition);
    if (timeout !== undefined) {
      pause.disarm = after(timeout, () => {
        const message = `${owner.describe(turn)} waited ${timeout} ms in until() and its condition never held`;
        owner.wake(turn, pause, true, new CallTimeoutError(message, { started: true }));
      }, true);
    }
    return pause.promise as Promise<void>;
  } catch (error) {
    return Promise.reject(error);
  }
}

function outside<T>(turn: Turn, work: () => T | Promise<T>): Promise<T> {
  const action = "run self.outside()";
  const owner = writer(turn, action);
  checkFunction(work, action, "the work");
  try {
    const pause = park(turn, undefined);
    const worker = pause.work = new Turn(turn.sender, turn.id, turn.handler, []);
    worker.owner = owner;
    worker.forOthers = turn.forOthers;
    worker.phase = "parked";
    extendWithTurn(worker, () => promiseOf(work)).finally(() => worker.phase = "done").then(
      (value) => owner.wake(turn, pause, false, value),
      (error) => owner.wake(turn, pause, true, error) || turn.isCancellation(error) || owner.report(error, turn),
    );
    return pause.promise as Promise<T>;
  } catch (error) {
    return Promise.reject(error);
  }
}

function promiseOf(work: () => unknown): Promise<unknown> {
  return new Promise((resolve) => resolve(work()));
}
