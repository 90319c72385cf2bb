// An error from a timer or a dropped promise is no reason for any actor to lose its state (Always settles).
import process from "node:process";
import type { Actor } from "../actor/actor.ts";
import { currentTurn } from "../actor/context.ts";
import { report } from "../caller/connection.ts";
import { isDeno } from "../platform/threads.ts";

/** Makes a host report such errors, with the actor that they came from where that can be known, and go on. */
export function reportUncaught(): void {
  process.on("uncaughtException", reportError);
  process.on("unhandledRejection", reportError);
  if (!isDeno) return;
  // By the time Deno calls a timer's error uncaught, it has forgotten which turn set the timer.
  const scope = globalThis as unknown as Record<string, (...args: unknown[]) => unknown>;
  for (const name of ["setTimeout", "setInterval", "setImmediate"]) {
    scope[name] = new Proxy(scope[name], {
      apply: (set, self, [callback, ...rest]) => Reflect.apply(set, self, [guarded(callback), ...rest]),
    });
  }
}

function guarded(callback: unknown): unknown {
  if (typeof callback !== "function") return callback;
  return function (this: unknown, ...args: unknown[]): void {
    try {
      Reflect.apply(callback, this, args);
    } catch (error) {
      reportError(error);
    }
  };
}

function reportError(error: unknown): void {
  const turn = currentTurn();
  if (!turn) return report(error, { source: undefined, summary: "an error on an actor's thread was not caught" });
  const actor = turn.owner as Actor;
  const source = { name: actor.instance.spec.address.name, key: actor.key };
  report(error, { source, summary: `an error in work begun by ${actor.describe(turn)} was not caught` });
}
