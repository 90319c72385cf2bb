// Running a turn's handler to its end.
import { runInTurn } from "./context.ts";
import { invokeActorHandler } from "./self.ts";
import type { Turn } from "./turn.ts";

/** Whoever runs turns. */
export interface Runner {
  /** A handler has ended. */
  finish(turn: Turn, failed: boolean, value: unknown): void;
}

/** Calls `runner.finish` once, and at once if the handler is synchronous. */
export function runTurn(turn: Turn, runner: Runner): void {
  let result: unknown;
  try {
    result = runInTurn(turn, invokeActorHandler, turn);
  } catch (error) {
    return runner.finish(turn, true, error);
  }
  if (!(result instanceof Promise)) return runner.finish(turn, false, result);
  result.then((value) => runner.finish(turn, false, value), (error) => runner.finish(turn, true, error));
}
