// The actors that modules have declared on this thread. A host finds a definition by importing its module and
// looking here, so the module need not export it. A module that runs again changes its definitions in place.
import { show } from "../base/checks.ts";
import { ActorError } from "../base/errors.ts";
import type { CallSite } from "../platform/call_site.ts";
import { type Address, fileOf, handlersOf } from "./address.ts";
import { BUILT_IN } from "./operations.ts";
import type { Handler, Spec } from "./spec.ts";

interface Declaration {
  readonly spec: Spec;
  readonly site: CallSite;
  /** One for each way of keeping the state that it has had, so that an edit which is taken back finds the running one. */
  readonly specs: Map<string, Spec>;
}

/** By name, and then by file. Only the host of a group of processes has more than one file for a name. */
const declared = new Map<string, Map<string, Declaration>>();
let redeclarations = 0;

/**
 * Returns whether the actor had been declared before (Declared again).
 *
 * @param mixesReleases Whether this thread imports the modules of other processes, which repeat its own names.
 * @throws {ActorError} If the name belongs to another declaration, or the actor has become one of another kind.
 */
export function register(spec: Spec, site: CallSite, mixesReleases: boolean): boolean {
  const { name, module } = spec.address, file = fileOf(module);
  const files = declared.get(name) ?? new Map<string, Declaration>(), earlier = files.get(file);
  if (earlier) {
    if (site.isBeside(earlier.site)) throw nameClash(name, module, "another declaration in that file");
    checkSameKind(earlier.spec.address, spec.address);
    redeclarations++;
  } else if (files.size > 0 && !mixesReleases) {
    throw nameClash(name, findDeclared(name)!.address.module, module);
  }
  const specs = earlier?.specs ?? new Map<string, Spec>(), keeping = keepingOf(spec), alike = specs.get(keeping);
  if (alike) spec = revise(alike, spec);
  declared.set(name, files.set(file, { spec, site, specs: specs.set(keeping, spec) }));
  return earlier !== undefined;
}

/**
 * The latest definition, from `module` if that has one. After an edit it is the same object as before, unless running
 * actors cannot take the edit up.
 */
export function findDeclared(name: string, module = ""): Spec | undefined {
  const files = declared.get(name);
  return (files?.get(fileOf(module)) ?? files?.values().next().value)?.spec;
}

/** All that this thread has declared. */
export function declaredAddresses(): Address[] {
  return [...declared.keys()].map((name) => findDeclared(name)!.address);
}

/** Whether this thread has run the module at `url`, as far as its declarations tell. */
export function hasDeclarationsFrom(url: string): boolean {
  return [...declared.values()].some((files) => files.has(fileOf(url)));
}

/** How many times this thread has declared an actor again. */
export function countRedeclarations(): number {
  return redeclarations;
}

/** The error for two definitions with one name (One owner). */
export function nameClash(name: string, first: string, second: string): ActorError {
  return new ActorError(
    `The name ${show(name)} is used by both ${first} and ${second}. A name means one actor in the whole process: ` +
      `rename one of them, or declare it once and import it. For a bundle, see "Bundlers" in docs/installation.md`,
  );
}

/** The error for a call to a handler that the caller's declaration has, and the one in force has not. */
export function noSuchHandler(actor: string, handler: string): TypeError {
  return new TypeError(
    `Cannot call ${actor}.${handler}: on its own thread the actor has no such handler. Declare the same handlers on ` +
      `every thread. An edit may have removed it, or the process that owns the actor may run another release`,
  );
}

/** These decide where the actor runs, so older refs would reach another one. */
function checkSameKind(first: Address, second: Address): void {
  const change = first.family !== second.family
    ? "one is a family and the other is not"
    : first.ownThread !== second.ownThread
    ? "its thread option has changed"
    : !first.engine !== !second.engine && "only one of the two has an engine";
  if (!change) return;
  throw new ActorError(
    `Cannot declare ${show(first.name)} again in ${second.module}: ${change}. Restart the program, or use another name`,
  );
}

function keepingOf({ store, version, rollback }: Spec): string {
  return JSON.stringify([store?.kind, store?.config, version, rollback]);
}

/** Gives `live` the code of `next`. Turns that wait already have their Handler, so those change in place too. */
function revise(live: Spec, next: Spec): Spec {
  // Turns are named by number, so the numbers in use stay.
  const operations = [...new Set([live.address, next.address].flatMap(handlersOf))];
  const handlers = new Map<string, Handler>();
  for (const [name, handler] of next.handlers) {
    const old = live.handlers.get(name), operation = BUILT_IN.length + operations.indexOf(name);
    // A turn that is running must end in the mode that it began in.
    handlers.set(name, Object.assign(old?.mode === handler.mode ? old : {}, handler, { operation }));
  }
  for (const [name, old] of live.handlers) {
    if (handlers.has(name)) continue;
    Object.assign(old, {
      run() {
        throw noSuchHandler(live.address.name, name);
      },
    });
  }
  return Object.assign(live, next, {
    address: { ...next.address, operations: [...BUILT_IN, ...operations] },
    handlers,
    // Views that are open, and actors that are listed as idle, go on asking for these.
    view: next.view ?? live.view,
    idleTimeout: next.idleTimeout ?? (live.idleTimeout === undefined ? undefined : Infinity),
  });
}
