// Which turn the running code belongs to, across `await` and timers. Deadlock detection needs it to know who waits.
import { AsyncLocalStorage, AsyncResource } from "node:async_hooks";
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

/** Has the context of this import, which is that of no turn and no request. */
const blank = new AsyncResource("Soloist");

/** Made by the first turn, so that threads that only call actors pay nothing. */
let context: Context | undefined;

/** The turn that the running code descends from. It may have ended. */
export function currentTurn(): Turn | undefined {
  return context?.getStore();
}

/** Runs `work` and all that it starts as part of `turn`. */
export function runInTurn<A, R>(turn: Turn, work: (argument: A) => R, argument: A): R {
  context ??= denoContext() ?? nodeContext();
  return context.run(turn, work, argument);
}

/** Aborts the signal of a cancelled turn. What its listeners do is that turn's work, whoever cancelled it. */
export function abortInTurn(turn: Turn): void {
  runInTurn(turn, () => turn.abortSignal(), undefined);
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

/**
 * From Node 24, `run` copies a Map on the way in and again on the way out. Going in through a resource that has no
 * context makes that one small Map. Earlier versions keep the store on a resource, and their `run` is cheap.
 */
function nodeContext(): Context {
  const storage = new AsyncLocalStorage<Turn | undefined>();
  if ("kResourceStore" in storage || "enabled" in storage) return storage;
  function enter<A, R>(turn: Turn | undefined, work: (argument: A) => R, argument: A): R {
    storage.enterWith(turn);
    return work(argument);
  }
  return {
    getStore: () => storage.getStore(),
    run: (turn, work, argument) =>
      blank.runInAsyncScope(enter, undefined, turn, work, argument) as ReturnType<typeof work>,
  };
}
