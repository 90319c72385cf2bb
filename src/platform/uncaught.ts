// Catches a thread's uncaught exceptions and unhandled rejections.
import process from "node:process";
import { soon } from "./clock.ts";
import { isDeno } from "./runtime.ts";

/** Hands the errors of timers and dropped promises to `listener`, in the async context that they came from. */
export function catchUncaught(listener: (error: unknown) => void): void {
  process.on("uncaughtException", isSharedLibraryBuild() ? withoutRepeats(listener) : listener);
  process.on("unhandledRejection", listener);
  if (!isDeno) return;
  // Deno has lost a timer's async context by the time it reports the error as uncaught, so catch it in the callback.
  const scope = globalThis as unknown as Record<string, (...args: unknown[]) => unknown>;
  for (const name of ["setTimeout", "setInterval", "setImmediate"]) {
    scope[name] = new Proxy(scope[name], {
      apply: (set, self, [callback, ...rest]) => Reflect.apply(set, self, [guarded(callback, listener), ...rest]),
    });
  }
}

function isSharedLibraryBuild(): boolean {
  return !isDeno && (process.config.variables as Record<string, unknown>).node_shared === true;
}

/**
 * conda-forge's Node, which is built as a shared library, emits each uncaught exception of a worker twice in a row.
 * Only the first is sure to have the async context. Two throws of one value still count as two.
 */
function withoutRepeats(listener: (error: unknown) => void): (error: unknown) => void {
  let last: { error: unknown } | undefined;
  return (error) => {
    const isRepeat = last !== undefined && Object.is(last.error, error);
    last = isRepeat ? undefined : { error };
    if (isRepeat) return;
    soon(() => last = undefined);
    listener(error);
  };
}

function guarded(callback: unknown, listener: (error: unknown) => void): unknown {
  if (typeof callback !== "function") return callback;
  return function (this: unknown, ...args: unknown[]): void {
    try {
      Reflect.apply(callback, this, args);
    } catch (error) {
      listener(error);
    }
  };
}
