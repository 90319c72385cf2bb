// Loads an actor's definition on its host, at first and after each edit, and finds the handler of each message.
import type { ActorTable } from "../actor/actor_table.ts";
import { type Address, fileOf } from "../actor/address.ts";
import { runOutsideTurns } from "../actor/context.ts";
import { FIRST_HANDLER, operationName, operationOf, type Step } from "../actor/operations.ts";
import { findDeclared, noSuchHandler } from "../actor/registry.ts";
import { reloader } from "../actor/reloader.ts";
import type { Spec } from "../actor/spec.ts";
import type { Handler, Turn } from "../actor/turn.ts";
import { show } from "../base/checks.ts";
import { ActorError, type Failure, messageOf } from "../base/errors.ts";
import { makeFrom, type Recipe } from "../base/plugin.ts";
import { warnOnce } from "../base/warnings.ts";
import { fingerprintOnDisk } from "../platform/fingerprint.ts";
import { role } from "../protocol/role.ts";
import { importGuarded } from "./script_guard.ts";

const CHANGED = "the file, or one that it imports, has changed or been deleted since the program imported it";
const AFTER_CHANGE = "An actor's thread imports the module from disk each time that it starts. Restart the program, " +
  "and deploy each release to a new folder that stays until its processes have ended";

/** One operation of one definition, as one link numbers it. */
export interface Route {
  readonly loader: Loader;
  /** The caller's version of the definition, which its operation numbers refer to. */
  readonly address: Address;
  readonly operation: number;
  /** The cached handler, and the reloader's revision at the time that it was cached. */
  handler: Handler | undefined;
  revision: number;
}

/**
 * Loads the definition of one actor name at its first message, and again after an edit. Messages for that name queue
 * here meanwhile. See Lazy and One owner in docs/guarantees.md.
 */
export class Loader {
  #table: ActorTable | undefined;
  readonly #addTable: (spec: Spec) => ActorTable;
  #waiting: { route: Route; key: string; turn: Turn }[] | undefined;
  /** The reloader's revision when the definition was last found to be the latest. */
  #checked = -1;
  /** The URL that the definition came from. */
  #url: string | undefined;

  constructor(addTable: (spec: Spec) => ActorTable) {
    this.#addTable = addTable;
  }

  /** Finds the turn's handler and delivers the turn to its actor, or else fails the turn. */
  deliver(route: Route, key: string, turn: Turn): void {
    if (this.#waiting || this.#checked !== reloader.revision()) {
      this.#refresh(route.address);
      return void this.#waiting!.push({ route, key, turn });
    }
    try {
      turn.handler = (route.revision === this.#checked && route.handler) || this.#bind(route, turn);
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
    if (this.#checked !== reloader.revision()) this.#refresh(address);
  }

  async #load(address: Address): Promise<void> {
    const revision = reloader.revision();
    const spec = address.recipe ? this.#table?.spec ?? await make(address) : await this.#import(address);
    if (this.#table && spec !== this.#table.spec) {
      throw new ActorError(
        `Cannot call ${show(address.name)}: it has been declared again with another store, version or rollback, ` +
          `which an actor cannot change while it runs. Restart the program, or call shutdown()`,
      );
    }
    if (!this.#table) {
      this.#table = this.#addTable(spec);
      // Edits are otherwise noticed only when a message arrives, which is too late for timers and waiting turns.
      if (!address.recipe) reloader.watch(() => this.#catchUp(address));
    }
    await this.#table.attachFeatures();
    this.#checked = revision;
  }

  async #import(address: Address): Promise<Spec> {
    const { name, module } = address, url = reloader.latestUrl(address) ?? this.#url ?? module;
    // After a reload, the file is expected to differ from what the caller first loaded, so skip the comparison.
    const expected = url === module ? address.fingerprint : 0;
    function failure(reason: string, advice: string, cause?: unknown): ActorError {
      const changed = expected && expected !== fingerprintOnDisk(module);
      return cannotLoad(address, changed ? `${CHANGED} (${reason}). ${AFTER_CHANGE}` : reason + advice, cause);
    }
    try {
      // With `threads: 0`, don't import a module that has declared the actor: it may be the script awaiting this call.
      if (role ? url !== this.#url : !findDeclared(name)) {
        await reloader.import(address, url, (url, load) => importGuarded(address, url, load));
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

  /** Finds a message's handler by name, because the caller may number the handlers differently from this thread. */
  #bind(route: Route, turn: Turn): Handler {
    const { address, operation } = route, { handlers } = this.#table!.spec, { bindSteps } = operationOf(operation);
    function find(operation: number): Handler {
      const name = operationName(address, operation);
      const handler = operation < FIRST_HANDLER ? operationOf(operation)?.handler : handlers.get(name);
      if (handler) return handler;
      throw noSuchHandler(address.name, name);
    }
    if (bindSteps) return bindSteps(turn.args as Step[], ({ operation, args }) => ({ handler: find(operation), args }));
    route.handler = find(operation);
    route.revision = this.#checked;
    return route.handler;
  }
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
