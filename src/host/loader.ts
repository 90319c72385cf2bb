// Loads an actor's definition on its host, at first and after each edit, and finds the handler of each message.
import type { ActorTable } from "../actor/actor_table.ts";
import { type Address, fileOf } from "../actor/address.ts";
import { builtInHandlers, chainHandler } from "../actor/built_in.ts";
import { runOutsideTurns } from "../actor/context.ts";
import { heldHandler } from "../features/transactions/hold.ts";
import type { Header } from "../features/transactions/hold_requests.ts";
import { BUILT_IN, CHAIN, hasSteps, type Step } from "../actor/operations.ts";
import { countRedeclarations, findDeclared, hasDeclarationsFrom, noSuchHandler } from "../actor/registry.ts";
import type { Handler, Spec } from "../actor/spec.ts";
import type { Failure, Turn } from "../actor/turn.ts";
import { show } from "../base/checks.ts";
import { ActorError, messageOf } from "../base/errors.ts";
import { makeFrom, type Recipe } from "../base/plugin.ts";
import { warnOnce } from "../base/warnings.ts";
import { fingerprintOnDisk } from "../platform/fingerprint.ts";
import { countEdits, freshUrl, latestUrl, watchEdits } from "../features/reload/edits.ts";
import { role } from "../protocol/role.ts";
import { importGuarded } from "./script_guard.ts";

const CHANGED = "the file, or one that it imports, has changed or been deleted since the program imported it";
const AFTER_CHANGE = "An actor's thread imports the module from disk each time that it starts. Restart the program, " +
  "and deploy each release to a new folder that stays until its processes have ended";

/** One operation of one definition, as one link numbers it. */
export interface Route {
  readonly loader: Loader;
  /** The caller's idea of the definition, which its operation numbers refer to. */
  readonly address: Address;
  readonly operation: number;
  handler: Handler | undefined;
}

/** One name on one host. It holds messages while it loads the definition (Lazy), or an edit of it (Declared again). */
export class Loader {
  #table: ActorTable | undefined;
  readonly #addTable: (spec: Spec) => ActorTable;
  #waiting: { route: Route; key: string; turn: Turn }[] | undefined;
  /** What `countChanges` gave when the definition was last found to be the latest. */
  #checked = -1;
  /** The URL that the definition came from. */
  #url: string | undefined;
  /** For a module that ran here before an edit added this actor to it. */
  #secondUrl: string | undefined;

  constructor(addTable: (spec: Spec) => ActorTable) {
    this.#addTable = addTable;
  }

  /** Gets the turn to its actor, with its handler, or else fails it. */
  deliver(route: Route, key: string, turn: Turn): void {
    if (this.#waiting || this.#checked !== countChanges()) {
      this.#refresh(route.address);
      return void this.#waiting!.push({ route, key, turn });
    }
    try {
      // An edit may have replaced the handler that a route remembers.
      turn.handler = (countRedeclarations() === 0 && route.handler) || bind(route, this.#table!.spec, turn);
      this.#table!.deliver(key, turn);
    } catch (error) {
      turn.sender.settle(turn, true, error);
    }
  }

  #refresh(address: Address): void {
    if (this.#waiting) return;
    this.#waiting = [];
    runOutsideTurns(() =>
      this.#load(address).then(() => {
        this.#loaded(undefined);
        this.#catchUp(address);
      }, (error) => this.#loaded({ error }))
    );
  }

  #catchUp(address: Address): void {
    if (this.#checked !== countChanges()) this.#refresh(address);
  }

  async #load(address: Address): Promise<void> {
    const changes = countChanges();
    const spec = address.recipe ? this.#table?.spec ?? await make(address) : await this.#import(address);
    if (this.#table && spec !== this.#table.spec) {
      throw new ActorError(
        `Cannot call ${show(address.name)}: it has been declared again with another store, version or rollback, ` +
          `which an actor cannot change while it runs. Restart the program, or call shutdown()`,
      );
    }
    const first = !this.#table;
    this.#table ??= this.#addTable(spec);
    this.#checked = changes;
    // Timers, and turns that already wait, bring no message that would find the edit.
    if (first && !address.recipe) watchEdits(() => this.#catchUp(address));
  }

  async #import(address: Address): Promise<Spec> {
    const { name, module } = address, url = latestUrl(address) ?? this.#url ?? module;
    // After an edit that was announced, the file is meant to differ from what the caller first loaded.
    const expected = url === module ? address.fingerprint : 0;
    function failure(reason: string, advice: string, cause?: unknown): ActorError {
      const changed = expected && expected !== fingerprintOnDisk(module);
      return cannotLoad(address, changed ? `${CHANGED} (${reason}). ${AFTER_CHANGE}` : reason + advice, cause);
    }
    try {
      // With `threads: 0` the module may be the very script that is waiting for this call.
      if (role ? url !== this.#url : !findDeclared(name)) {
        const ranBefore = hasDeclarationsFrom(url);
        await importGuarded(address, url);
        if (ranBefore && !findDeclared(name) && !address.script) {
          await importGuarded(address, this.#secondUrl ??= freshUrl(url));
        }
      }
    } catch (cause) {
      throw failure(messageOf(cause), adviceOn(cause, address), cause);
    }
    const spec = findDeclared(name, url);
    if (!spec) {
      throw failure(
        "importing the module did not declare it",
        ". Call actor() at the top level of the module, with import.meta.url, " +
          "on every thread. For a bundle or a test runner, follow its recipe in docs/installation.md. " +
          "Across processes, the module may be of another release, with another version of the library",
      );
    }
    const found = spec.address.fingerprint;
    if (role && expected && found && found !== expected) {
      warnOnce(
        `changed:${module} ${found}`,
        `Actor ${show(name)} runs other code than this program loaded from ${module}: ${CHANGED}. ${AFTER_CHANGE}`,
      );
    }
    this.#url = url;
    return spec;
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
    throw noSuchHandler(address.name, name);
  }
  if (!hasSteps(operation)) return route.handler = find(operation);
  const steps = turn.args as Step[], bound = (step: Step) => ({ handler: find(step.operation), args: step.args });
  if (operation === CHAIN) return chainHandler(steps.map(bound));
  const [, id, request, data] = steps.shift()!.args as [unknown, ...Header];
  return heldHandler(id, request, data, steps.map(bound));
}

/** Grows whenever any definition on this thread may be out of date. */
function countChanges(): number {
  return countEdits() + countRedeclarations();
}

async function make(address: Address): Promise<Spec> {
  try {
    return await makeFrom(address.recipe as Recipe<Spec>);
  } catch (cause) {
    throw cannotLoad(address, messageOf(cause) + adviceOn(cause, address), cause);
  }
}

function cannotLoad({ name, module }: Address, reason: string, cause?: unknown): ActorError {
  const message = `Cannot load actor ${show(name)} from ${fileOf(module)}: ${reason}`;
  return new ActorError(message, cause === undefined ? undefined : { cause });
}

function adviceOn(cause: unknown, { compiled }: Address): string {
  if (messageOf(cause).includes("--allow-read")) return ". The actor's thread needs it to import the module";
  const code = String((cause as { code?: unknown } | undefined)?.code);
  if (cause instanceof ActorError) return "";
  if (!compiled && !/^ERR_(UNKNOWN_FILE_EXTENSION|MODULE_NOT_FOUND|UNSUPPORTED_)/.test(code)) return "";
  return ". The runtime itself must be able to import it, from that place and with no bundler or test runner. Or else " +
    "call configure({ threads: 0 }) first, which runs actors on the calling thread. Each tool has a recipe in " +
    "docs/installation.md";
}
