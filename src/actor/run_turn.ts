// The one place where every turn runs: an actor's own, those inside a transaction, and those on Restate.
import { isThenable } from "../base/compare.ts";
import { runInTurn } from "./context.ts";
import { type Runner, TurnSelf } from "./self.ts";
import type { Turn } from "./turn.ts";

/** Runs a turn's handler by calling `run`, and returns what that gives: a value or a promise. */
export type TurnWrapper = (turn: Turn, run: (turn: Turn) => unknown) => unknown;

let invoke = invokeActorHandler;

/** Installs `wrapper` around every later handler on this thread. It runs inside the turn's async context. */
export function wrapTurns(wrapper: TurnWrapper): void {
  const inner = invoke;
  invoke = (turn) => wrapper(turn, inner);
}

/** Runs the turn's handler, and then calls `runner.finish` once: synchronously, if the handler is synchronous. */
export function runTurn(turn: Turn, runner: Runner): void {
  let result: unknown;
  turn.args[0] = new TurnSelf(turn, runner);
  try {
    result = runInTurn(turn, invoke, turn);
  } catch (error) {
    return runner.finish(turn, true, error);
  }
  if (!(result instanceof Promise)) return runner.finish(turn, false, result);
  result.then((value) => runner.finish(turn, false, value), (error) => runner.finish(turn, true, error));
}

/**
 * Calls the turn's handler, and returns a value or a plain promise, never another kind of thenable. The stack trace of
 * a failed call is cut at the frame with this function's name.
 */
export function invokeActorHandler(turn: Turn): unknown {
  const result = Reflect.apply(turn.handler.run, undefined, turn.args);
  if (!isThenable(result) || Object.getPrototypeOf(result) === Promise.prototype) return result;
  // Resolve the thenable here, inside the turn, so that deadlock detection counts a returned call as awaited.
  return new Promise((resolve) => resolve(result));
}
