// Which turn the running code belongs to, across `await` and timers. Deadlock detection needs it to know who waits.
import { type AsyncContext, makeAsyncContext } from "../platform/async_context.ts";
import type { Turn } from "./turn.ts";

/** Made when first needed, so that threads that only call actors pay nothing. */
let context: AsyncContext<Turn> | undefined;

/** The turn that the running code descends from. It may have ended. */
export function currentTurn(): Turn | undefined {
  return context?.getStore();
}

/** Runs `work` and all that it starts as part of `turn`, with no value in any of the program's AsyncLocalStorages. */
export function runInTurn<A, R>(turn: Turn, work: (argument: A) => R, argument: A): R {
  context ??= makeAsyncContext();
  return context.run(turn, work, argument);
}

/** As `runInTurn`, but the program's AsyncLocalStorages keep their values. */
export function extendWithTurn<R>(turn: Turn, work: () => R): R {
  context ??= makeAsyncContext();
  return context.getStore() === turn ? work() : context.extend(turn, work);
}

/** Aborts the signal of a cancelled turn. What its listeners do is that turn's work, whoever cancelled it. */
export function abortInTurn(turn: Turn): void {
  runInTurn(turn, () => turn.abortSignal(), undefined);
}

/** Runs `work` in an empty context. The library's own loops inherit the context of whichever code happened to wake them. */
export function runOutsideTurns<R>(work: () => R): R {
  context ??= makeAsyncContext();
  return context.run(undefined, work, undefined);
}
