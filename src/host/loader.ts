import type { ActorTable } from "../actor/actor_table.ts";
import type { Address } from "../actor/address.ts";
import { builtInHandlers, chainHandler } from "../actor/built_in.ts";
import { runOutsideTurns } from "../actor/context.ts";
import { BUILT_IN, CHAIN, type Step } from "../actor/operations.ts";
import { findDeclared } from "../actor/registry.ts";
import type { Handler, Spec } from "../actor/spec.ts";
import type { Failure, Turn } from "../actor/turn.ts";
import { show } from "../base/checks.ts";
import { ActorError, messageOf } from "../base/errors.ts";
import { makeFrom, type Recipe } from "../base/plugin.ts";
import { role } from "../protocol/role.ts";
import { importGuarded } from "./script_guard.ts";

/** One operation of one definition, as one link numbers it. */
export interface Route {
  readonly loader: Loader;
  /** The caller's idea of the definition, which its operation numbers refer to. */
  readonly address: Address;
  readonly operation: number;
  handler: Handler | undefined;
}

/** One name on one host. It loads the definition for the first message, and holds the others until then (Lazy). */
export class Loader {
  #table: ActorTable | undefined;
  readonly #addTable: (spec: Spec) => ActorTable;
  #waiting: { route: Route; key: string; turn: Turn }[] | undefined;

  constructor(addTable: (spec: Spec) => ActorTable) {
    this.#addTable = addTable;
  }

  /** Gets the turn to its actor, with its handler, or else fails it. */
  deliver(route: Route, key: string, turn: Turn): void {
    if (!this.#table || this.#waiting) return this.#hold(route, key, turn);
    try {
      turn.handler = route.handler ?? bind(route, this.#table.spec, turn);
      this.#table.deliver(key, turn);
    } catch (error) {
      turn.sender.settle(turn, true, error);
    }
  }

  #hold(route: Route, key: string, turn: Turn): void {
    if (this.#waiting) return void this.#waiting.push({ route, key, turn });
    this.#waiting = [{ route, key, turn }];
    runOutsideTurns(() => load(route.address))
      .then((spec) => void (this.#table = this.#addTable(spec)))
      .then(() => this.#loaded(undefined), (error) => this.#loaded({ error }));
  }

  #loaded(failure: Failure | undefined): void {
    const waiting = this.#waiting!;
    this.#waiting = undefined;
    for (const { route, key, turn } of waiting) {
      if (turn.cancelled) turn.sender.dropped(turn);
      else if (failure) turn.sender.settle(turn, true, failure.error);
      else this.deliver(route, key, turn);
    }
  }
}

function bind(route: Route, spec: Spec, turn: Turn): Handler {
  const { address, operation } = route;
  function find(operation: number): Handler {
    const name = address.operations[operation];
    const handler = operation < BUILT_IN.length ? builtInHandlers[operation] : spec.handlers.get(name);
    if (handler) return handler;
    throw new TypeError(
      `Cannot call ${address.name}.${name}: on its own thread the actor has no such handler. Declare the same ` +
        `handlers on every thread`,
    );
  }
  if (operation !== CHAIN) return route.handler = find(operation);
  return chainHandler((turn.args as Step[]).map((step) => ({ handler: find(step.operation), args: step.args })));
}

async function load(address: Address): Promise<Spec> {
  const { name, module, recipe } = address;
  const problem = `Cannot load actor ${show(name)} from ${module}`;
  try {
    if (recipe) return await makeFrom(recipe as Recipe<Spec>);
    // With `threads: 0` the module may be the very script that is waiting for this call.
    if (role || !findDeclared(name)) await importGuarded(address);
  } catch (cause) {
    throw new ActorError(`${problem}: ${messageOf(cause)}${adviceOn(cause)}`, { cause });
  }
  const spec = findDeclared(name);
  if (spec) return spec;
  throw new ActorError(
    `${problem}: importing the module did not declare it. Call actor() at the top level of the module, with ` +
      `import.meta.url, on every thread. For a bundle or a test runner, follow its recipe in docs/installation.md`,
  );
}

function adviceOn(cause: unknown): string {
  if (messageOf(cause).includes("--allow-read")) return ". The actor's thread needs it to import the module";
  const code = String((cause as { code?: unknown } | undefined)?.code);
  const aboutLoading = /^ERR_(UNKNOWN_FILE_EXTENSION|MODULE_NOT_FOUND|UNSUPPORTED_)/.test(code);
  return aboutLoading ? ". The runtime itself must be able to import it: see docs/installation.md" : "";
}
