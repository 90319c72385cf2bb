// Which turn the running code belongs to, across `await` and timers. Deadlock detection needs it to know who waits.
import { type AsyncContext, makeAsyncContext } from "../platform/async_context.ts";
import type { Turn } from "./turn.ts";

/** Made when first needed, so that threads that only call actors pay nothing. */
let context: AsyncContext<Turn> | undefined;

/** The turn that started the running code, directly or through callbacks. It may have ended. */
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

/** Aborts a cancelled turn's signal. Its listeners run as part of that turn, not of the code that cancelled it. */
export function abortInTurn(turn: Turn): void {
  runInTurn(turn, () => turn.abortSignal(), undefined);
}

/** Runs `work` in an empty context. Otherwise the library's loops would inherit that of the code that woke them. */
export function runOutsideTurns<R>(work: () => R): R {
  context ??= makeAsyncContext();
  return context.run(undefined, work, undefined);
}
