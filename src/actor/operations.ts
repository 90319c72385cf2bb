// The table of operations. An operation is what a message asks for, and it travels as a number.
//
// The numbers below FIRST_HANDLER are the library's own: the core has the first few, and each feature adds its own with
// `defineOperation`. An actor's handlers follow, so a handler may have the same name as a built-in operation.
import type { SharedHeap } from "../memory/shared_heap.ts";
import { actorLabel, type Address } from "./address.ts";
import { TurnSelf } from "./self.ts";
import type { Handler } from "./turn.ts";

/** One step of a chain. */
export interface Step {
  readonly operation: number;
  readonly args: unknown[];
}

/** How the library treats the messages of one built-in operation. An actor's own handlers have none of these. */
export interface Operation {
  /** Shown in errors and by `inspect`. */
  readonly name: string;
  /** What runs on the actor's thread. Without this or `bindSteps`, the operation cannot be sent. */
  readonly handler?: Handler;
  /** Present if the message's arguments are steps. Builds the handler, using `bind` to look up each step's own. */
  readonly bindSteps?: (steps: Step[], bind: (step: Step) => BoundStep) => Handler;
  /** Called on the calling thread before a message that has no route yet is routed to an actor in this process. */
  readonly beforeRouting?: (member: { readonly address: Address; readonly key: string }, heap: SharedHeap) => void;
  /** The message is not counted towards `maxMailboxMb`, and is sent however many others are waiting. */
  readonly ignoresLimits?: boolean;
  /** Sending it twice does no harm, so a script may send it from its top level. */
  readonly repeatable?: boolean;
  /** The message continues a turn that has started, so it cannot be resent to a group's next owner process. */
  readonly continuesTurn?: boolean;
  /** A shutdown delays the message even while it lets this thread's other messages through. */
  readonly waitsForShutdown?: boolean;
  /** The message is the library's own, so the program's later calls may run even if it is lost. */
  readonly unordered?: boolean;
}

/** The number of an actor's first handler. Processes must agree on all numbers, so changing it changes the protocol. */
export const FIRST_HANDLER = 24;

export const START = 0, STOP = 1, CHAIN = 2, INIT = 3, DISPOSE = 4;
/** Asks a definition to resume the work recorded in its store, such as timers. It is sent to the key "". */
export const RESUME = 5;

export const START_HANDLER: Handler = { operation: START, mode: "read", run() {} };
export const STOP_HANDLER: Handler = { operation: STOP, mode: "stop", run() {} };

const ORDINARY: Operation = withDefaults({ name: "" });
const operations: Operation[] = new Array(FIRST_HANDLER).fill(ORDINARY);

/**
 * Adds an operation to this thread's table. Call it at the top level of a feature's `mod.ts`.
 * @throws {RangeError} If the number is taken, or is not below FIRST_HANDLER.
 */
export function defineOperation(number: number, operation: Operation): void {
  if (operations[number] !== ORDINARY) {
    throw new RangeError(
      `Cannot define ${operation.name} as operation ${number}. Use a free one below ${FIRST_HANDLER}`,
    );
  }
  operations[number] = withDefaults(operation);
}

export function operationOf(number: number): Operation {
  return number < FIRST_HANDLER ? operations[number] : ORDINARY;
}

/** Whether the operation's arguments are steps. */
export function hasSteps(number: number): boolean {
  return number < FIRST_HANDLER && operations[number].bindSteps !== undefined;
}

/** How many operation numbers an actor has, the built-in ones included. */
export function countOperations({ handlers }: Pick<Address, "handlers">): number {
  return FIRST_HANDLER + handlers.length;
}

/** The name of a built-in operation, or of one of the actor's handlers. */
export function operationName({ handlers }: Pick<Address, "handlers">, number: number): string {
  return number < FIRST_HANDLER ? operations[number]?.name : handlers[number - FIRST_HANDLER];
}

/** Names an operation for people: `account("alice").deposit`. */
export function callLabel(address: Address, key: string, number: number): string {
  return `${actorLabel(address, key)}.${operationName(address, number)}`;
}

/** Gives all operations one shape, which keeps reading their properties fast. */
function withDefaults(operation: Operation): Operation {
  return {
    handler: undefined,
    bindSteps: undefined,
    beforeRouting: undefined,
    ignoresLimits: false,
    repeatable: false,
    continuesTurn: false,
    waitsForShutdown: false,
    unordered: false,
    ...operation,
  };
}

defineOperation(START, { name: "start", handler: START_HANDLER, repeatable: true });
defineOperation(STOP, { name: "stop", handler: STOP_HANDLER, ignoresLimits: true });
defineOperation(CHAIN, {
  name: "chain",
  bindSteps: (steps, bind) => chainHandler(steps.map(bind)),
});
defineOperation(INIT, { name: "init" });
defineOperation(DISPOSE, { name: "dispose" });
defineOperation(RESUME, {
  name: "start",
  handler: {
    operation: RESUME,
    mode: "table",
    run: (table: { resume(retrying: boolean): unknown }, _key: string, retrying: unknown) =>
      table.resume(retrying === true),
  },
  ignoresLimits: true,
});

/** A step whose handler has been found. `args[0]` is reserved for `self`. */
export interface BoundStep {
  readonly handler: Handler;
  readonly args: unknown[];
}

/** The handler that runs the steps as one turn. */
export function chainHandler(steps: readonly BoundStep[]): Handler {
  async function run(self: TurnSelf): Promise<unknown> {
    let result: unknown;
    for (const { handler, args } of steps) {
      TurnSelf.advance(self, handler.operation);
      args[0] = self;
      result = await Reflect.apply(handler.run, undefined, args);
    }
    return result;
  }
  return { operation: CHAIN, mode: steps.every(({ handler }) => handler.mode === "read") ? "read" : "write", run };
}
