// Checking a definition, and the form in which the library keeps it.
import {
  check,
  checkCount,
  checkDuration,
  checkFunction,
  checkName,
  checkOptions,
  isObject,
  show,
} from "../base/checks.ts";
import { isRecipe, type Recipe } from "../base/plugin.ts";
import type { Definition } from "../base/types.ts";
import type { Address } from "./address.ts";
import { FIRST_HANDLER } from "./operations.ts";
import { type OpenPersistence, OWN_PERSISTENCE, type StoredDefinition } from "./persistence.ts";
import type { Storage } from "./storage.ts";
import type { Handler } from "./turn.ts";

/** Whether the state is equivalent to a fresh one. If it later becomes so without a turn, `emptied` is called. */
export type IsEmpty<S> = (state: S, emptied: () => void) => boolean;

/** The key under which a ready-made actor's definition gives its `IsEmpty`. */
export const IS_EMPTY: unique symbol = Symbol("isEmpty");

/** A definition with its type parameters erased. */
export type AnyDefinition = Definition<unknown, unknown, unknown, unknown>;

/** A checked definition, with its defaults filled in. */
export interface Spec extends StoredDefinition {
  readonly handlers: ReadonlyMap<string, Handler>;
  readonly view: ((state: unknown) => unknown) | undefined;
  readonly dispose: ((state: unknown) => unknown) | undefined;
  readonly rollback: boolean;
  /** Present for a ready-made actor that stores its state in its own way. */
  readonly openPersistence?: OpenPersistence;
  /** Present for a ready-made actor that may be freed while no caller uses it. */
  readonly isEmpty?: IsEmpty<unknown>;
}

/**
 * Checks a feature's option, and returns the fields to add to the Spec. It must return the same fields whether or not
 * the option is given, so that an edit which removes the option also removes them. `action` completes "Cannot ...".
 * @throws {TypeError | RangeError} If the option is not valid.
 */
export type OptionParser = (definition: AnyDefinition, action: string) => object;

const parsers: OptionParser[] = [];

const OPTIONS: string[] = [
  "name",
  "init",
  "on",
  "reads",
  "view",
  "dispose",
  "rollback",
  "thread",
  "mailboxLimit",
  "idleTimeout",
  "store",
  "version",
  "migrate",
  "engine",
];

/** Adds a feature's option to those that definitions accept. Call it at the top level of the feature's `mod.ts`. */
export function defineOption(name: string, parse: OptionParser): void {
  OPTIONS.splice(-1, 0, name);
  parsers.push(parse);
}

/** @throws {TypeError | RangeError} If anything in the definition is wrong. */
export function makeSpec(
  definition: AnyDefinition,
  place: Pick<Address, "module" | "family" | "script" | "recipe">,
): Spec {
  checkOptions(definition, OPTIONS, "declare an actor");
  checkName(definition.name, "declare an actor");
  const action = `declare actor ${show(definition.name)}`;
  checkSettings(definition, action);
  const handlers = new Map<string, Handler>();
  addHandlers(handlers, definition.on, "on", action);
  if (definition.reads !== undefined) addHandlers(handlers, definition.reads, "reads", action);
  const { name, init, view, dispose, migrate, idleTimeout, version = 1 } = definition;
  const spec: Spec = {
    address: {
      ...place,
      name,
      handlers: [...handlers.keys()],
      ownThread: definition.thread === "own",
      mailboxLimit: definition.mailboxLimit ?? 1_000_000,
      viewable: view !== undefined,
      rollback: definition.rollback ?? false,
      store: definition.store as Recipe<unknown> | undefined,
      engine: definition.engine as Recipe<unknown> | undefined,
    },
    handlers,
    init,
    view,
    dispose,
    rollback: definition.rollback ?? false,
    idleTimeout,
    store: definition.store as Recipe<Storage> | undefined,
    version,
    migrate,
    openPersistence: (definition as { [OWN_PERSISTENCE]?: OpenPersistence })[OWN_PERSISTENCE],
    isEmpty: (definition as { [IS_EMPTY]?: IsEmpty<unknown> })[IS_EMPTY],
  };
  return Object.assign(spec, ...parsers.map((parse) => parse(definition, action)));
}

function checkSettings(definition: AnyDefinition, action: string): void {
  const { rollback, thread, store, engine } = definition;
  checkFunction(definition.init, action, "init");
  for (const option of ["view", "dispose", "migrate"] as const) {
    if (definition[option] !== undefined) checkFunction(definition[option], action, option);
  }
  check([undefined, true, false].includes(rollback), action, "rollback", rollback, "true or false");
  check([undefined, "shared", "own"].includes(thread), action, "thread", thread, '"shared" or "own"');
  checkCount(definition.mailboxLimit, 1, action, "mailboxLimit");
  checkDuration(definition.idleTimeout, action, "idleTimeout");
  checkCount(definition.version, 1, action, "version");
  check(store === undefined || isRecipe(store, "store:"), action, "store", store, "what sqliteStore() returns");
  check(engine === undefined || isRecipe(engine, "engine:"), action, "engine", engine, "what restate() returns");
  if (engine !== undefined) checkForCluster(definition, action);
}

/** The options that have no meaning on a cluster, and why. */
const LOCAL_ONLY = {
  view: "a cluster shares no memory with its callers. Use a reads handler",
  store: "the cluster stores the state itself",
  dispose: "the state is loaded for each call, and can hold nothing to release",
  idleTimeout: "an idle actor takes no memory on a cluster",
  mailboxLimit: "the cluster keeps the queue, and its length is not known here",
  thread: "handlers run on the thread that serves restateHandler()",
} as const;

function checkForCluster(definition: AnyDefinition, action: string): void {
  for (const [option, reason] of Object.entries(LOCAL_ONLY)) {
    const value = definition[option as keyof typeof LOCAL_ONLY];
    if (value === undefined || value === "shared") continue;
    throw new TypeError(`Cannot ${action} with both engine and ${option}: ${reason}. Leave one of the two undefined`);
  }
}

function addHandlers(handlers: Map<string, Handler>, group: unknown, option: "on" | "reads", action: string): void {
  check(isObject(group), action, option, group, "an object of handlers");
  for (const [name, run] of Object.entries(group)) {
    checkFunction(run, action, `${option}.${name}`);
    if (name === "then") {
      throw new TypeError(`Cannot ${action}: a handler named "then" would make await call it. Rename it`);
    }
    if (handlers.has(name)) throw new TypeError(`Cannot ${action}: ${show(name)} is in both on and reads. Rename one`);
    handlers.set(name, { operation: FIRST_HANDLER + handlers.size, mode: option === "on" ? "write" : "read", run });
  }
}
