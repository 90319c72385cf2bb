// A value that follows code across `await` and timers, as AsyncLocalStorage's does, at less cost for each run.
import { AsyncLocalStorage, AsyncResource } from "node:async_hooks";

/** The part of AsyncLocalStorage that is used here. */
export interface AsyncContext<T> {
  getStore(): T | undefined;
  /** Runs `work` in a context that has `value` and nothing else. */
  run<A, R>(value: T | undefined, work: (argument: A) => R, argument: A): R;
  /** As `run`, but the program's own AsyncLocalStorages keep their values. */
  extend<R>(value: T, work: () => R): R;
}

interface DenoCore {
  getAsyncContext(): Record<symbol, unknown> | undefined;
  setAsyncContext(context: unknown): void;
}

/** Uses the fastest implementation that this runtime allows. */
export function makeAsyncContext<T>(): AsyncContext<T> {
  return denoContext() ?? nodeContext();
}

/**
 * Deno's `AsyncLocalStorage.run` adds a WeakMap entry each time, which costs more than all the rest of a call. So this
 * uses the V8 context slot underneath. The slot holds an object that Deno copies key by key, so we can add a key to it.
 * The slot is not a public API: if it is missing, this returns undefined and AsyncLocalStorage is used.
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

/** Node takes the context from the current AsyncResource, so `run` enters a resource whose context is empty. */
function nodeContext<T>(): AsyncContext<T> {
  const storage = new AsyncLocalStorage<T | undefined>(), empty = emptyResource();
  // Before Node 24, a storage keeps its value on the resource itself. Each run then needs a resource of its own, or a
  // handler's `enterWith` would be seen by the next. One that inherits from `empty` is much cheaper than a new one.
  const writesToResource = "kResourceStore" in storage || "enabled" in storage;
  // Uses `enterWith`, because from Node 24 `storage.run` would copy a Map on the way in and again on the way out.
  function enter<A, R>(value: T | undefined, work: (argument: A) => R, argument: A): R {
    if (value !== undefined) storage.enterWith(value);
    return work(argument);
  }
  return {
    getStore: () => storage.getStore(),
    extend: (value, work) => storage.run(value, work),
    run(value, work, argument) {
      const resource: AsyncResource = writesToResource ? Object.create(empty) : empty;
      return resource.runInAsyncScope(enter, undefined, value, work, argument) as ReturnType<typeof work>;
    },
  };
}

/**
 * A new resource copies the context of the code that makes it, which may be serving a request. Node has no public way
 * to make an empty one, so this clears the fields that hold the copy.
 */
function emptyResource(): AsyncResource {
  const resource = new AsyncResource("Soloist");
  for (const key of Object.getOwnPropertySymbols(resource)) {
    if (key.description === "kResourceStore" || key.description === "context_frame") {
      Reflect.set(resource, key, undefined);
    }
  }
  return resource;
}
