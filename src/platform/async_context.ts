// A value that follows code across `await` and timers, as AsyncLocalStorage's does, at less cost for each run.
import { AsyncLocalStorage, AsyncResource } from "node:async_hooks";

/** The part of AsyncLocalStorage that is used here. */
export interface AsyncContext<T> {
  getStore(): T | undefined;
  run<A, R>(value: T | undefined, work: (argument: A) => R, argument: A): R;
  /** As `run`, but the program's own AsyncLocalStorages keep their values. */
  extend<R>(value: T, work: () => R): R;
}

interface DenoCore {
  getAsyncContext(): Record<symbol, unknown> | undefined;
  setAsyncContext(context: unknown): void;
}

/** Has the context of this import, which is that of no turn and no request. */
const blank = new AsyncResource("Soloist");

/** The quickest kind that this runtime has. */
export function makeAsyncContext<T>(): AsyncContext<T> {
  return denoContext() ?? nodeContext();
}

/**
 * Deno's `AsyncLocalStorage.run` adds a WeakMap entry each time, which costs more than all the rest of a call. The V8
 * slot underneath it holds an object that Deno copies key by key, so a key of our own can share it. That slot is not
 * a public API: where it is missing, AsyncLocalStorage does the same job.
 */
function denoContext<T>(): AsyncContext<T> | undefined {
  const deno = (globalThis as { Deno?: { internal?: symbol } & Record<symbol, { core?: Partial<DenoCore> }> }).Deno;
  const { getAsyncContext, setAsyncContext } = (deno?.internal && deno[deno.internal]?.core) ?? {};
  if (!getAsyncContext || !setAsyncContext) return undefined;
  const key = Symbol("turn");
  function within<A, R>(inner: unknown, work: (argument: A) => R, argument: A): R {
    const outer = getAsyncContext!();
    setAsyncContext!(inner);
    try {
      return work(argument);
    } finally {
      setAsyncContext!(outer);
    }
  }
  return {
    getStore: () => getAsyncContext()?.[key] as T | undefined,
    run: (value, work, argument) => within({ [key]: value }, work, argument),
    extend: (value, work) => within({ ...getAsyncContext(), [key]: value }, work, undefined),
  };
}

/**
 * From Node 24, `run` copies a Map on the way in and again on the way out. Going in through a resource that has no
 * context makes that one small Map. Earlier versions keep the store on a resource, and their `run` is cheap.
 */
function nodeContext<T>(): AsyncContext<T> {
  const storage = new AsyncLocalStorage<T | undefined>();
  if ("kResourceStore" in storage || "enabled" in storage) return Object.assign(storage, { extend: storage.run });
  function enter<A, R>(value: T | undefined, work: (argument: A) => R, argument: A): R {
    storage.enterWith(value);
    return work(argument);
  }
  return {
    getStore: () => storage.getStore(),
    extend: (value, work) => storage.run(value, work),
    run: (value, work, argument) =>
      blank.runInAsyncScope(enter, undefined, value, work, argument) as ReturnType<typeof work>,
  };
}
