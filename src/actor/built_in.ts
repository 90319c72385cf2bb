// The handlers that every actor has.
import type { Actor } from "./actor.ts";
import { STOP_HANDLER } from "./life_cycle.ts";
import { CHAIN, EXPECT, MEMBERS, RESUME_VIEW, START, STOP, TIMER, VIEW, WATCH } from "./operations.ts";
import { TurnSelf } from "./self.ts";
import type { Handler } from "./spec.ts";

function actorOf(self: TurnSelf): Actor {
  return TurnSelf.turnOf(self).owner as Actor;
}

function nothing(): void {}

/** By operation. A chain's handler depends on its steps. */
export const builtInHandlers: Readonly<Record<number, Handler>> = {
  [START]: { operation: START, mode: "read", run: nothing },
  [STOP]: STOP_HANDLER,
  [VIEW]: { operation: VIEW, mode: "read", run: (self: TurnSelf) => actorOf(self).instance.openView() },
  [TIMER]: { operation: TIMER, mode: "table", run: nothing },
  [WATCH]: { operation: WATCH, mode: "table", run: nothing },
  [EXPECT]: { operation: EXPECT, mode: "table", run: nothing },
  [MEMBERS]: { operation: MEMBERS, mode: "table", run: nothing },
  [RESUME_VIEW]: { operation: RESUME_VIEW, mode: "table", run: nothing },
};

/** Runs the steps as one turn. Each step's `args` begin with a free place for `self`. */
export function chainHandler(steps: readonly { handler: Handler; args: unknown[] }[]): Handler {
  async function run(self: TurnSelf): Promise<unknown> {
    let result: unknown;
    for (const { handler, args } of steps) {
      actorOf(self).advance(TurnSelf.turnOf(self), handler.operation);
      args[0] = self;
      result = await Reflect.apply(handler.run, undefined, args);
    }
    return result;
  }
  return { operation: CHAIN, mode: steps.every(({ handler }) => handler.mode === "read") ? "read" : "write", run };
}
