// Which turn the running code belongs to, across `await` and timers. Deadlock detection needs it to know who waits.
import { AsyncLocalStorage } from "node:async_hooks";
import type { Turn } from "./turn.ts";

/** The part of AsyncLocalStorage that is used here. */
interface Context {
  getStore(): Turn | undefined;
  run<A, R>(turn: Turn | undefined, work: (argument: A) => R, argument: A): R;
}

interface DenoCore {
  getAsyncContext(): Record<symbol, Turn | undefined> | undefined;
  setAsyncContext(context: unknown): void;
}

/** Made by the first turn, so that threads that only call actors pay nothing. */
let context: Context | undefined;

/** The turn that the running code descends from. It may have ended. */
export function currentTurn(): Turn | undefined {
  return context?.getStore();
}

/** Runs `work` and all that it starts as part of `turn`. */
export function runInTurn<A, R>(turn: Turn, work: (argument: A) => R, argument: A): R {
  context ??= denoContext() ?? new AsyncLocalStorage<Turn | undefined>();
  return context.run(turn, work, argument);
}

/** Runs `work` as part of no turn. The library's own loops inherit the turn of whichever code happened to wake them. */
export function runOutsideTurns<R>(work: () => R): R {
  return context ? context.run(undefined, work, undefined) : work();
}

/**
 * Deno's `AsyncLocalStorage.run` adds a WeakMap entry each time, which costs more than all the rest of a call. The V8
 * slot underneath it holds an object that Deno copies key by key, so a key of our own can share it. That slot is not
 * a public API: where it is missing, AsyncLocalStorage does the same job.
 */
function denoContext(): Context | undefined {
  const deno = (globalThis as { Deno?: { internal?: symbol } & Record<symbol, { core?: Partial<DenoCore> }> }).Deno;
  const { getAsyncContext, setAsyncContext } = (deno?.internal && deno[deno.internal]?.core) ?? {};
  if (!getAsyncContext || !setAsyncContext) return undefined;
  const key = Symbol("turn");
  return {
    getStore: () => getAsyncContext()?.[key],
    run(turn, work, argument) {
      const outer = getAsyncContext();
      setAsyncContext({ [key]: turn });
      try {
        return work(argument);
      } finally {
        setAsyncContext(outer);
      }
    },
  };
}
