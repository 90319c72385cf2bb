// The actors that modules have declared on this thread. A host finds a definition by importing its module and
// looking here, so the module need not export it.
import { show } from "../base/checks.ts";
import { ActorError } from "../base/errors.ts";
import type { CallSite } from "../platform/call_site.ts";
import { type Address, fileOf } from "./address.ts";
import { reloader } from "./reloader.ts";
import type { Spec } from "./spec.ts";

interface Declaration {
  readonly spec: Spec;
  readonly site: CallSite;
}

/** By name, and then by file. A name has several files only on a host that serves a group of processes. */
const declared = new Map<string, Map<string, Declaration>>();

/**
 * Records a declaration. The same declaration may run again, as after an edit (One owner).
 *
 * @param servesGroup Whether this thread also imports other processes' modules, which may declare the same names.
 * @throws {ActorError} If another declaration has the name, or this one changes where the actor runs.
 */
export function register(spec: Spec, site: CallSite, servesGroup: boolean): void {
  const { name, module } = spec.address, file = fileOf(module);
  const files = declared.get(name) ?? new Map<string, Declaration>(), earlier = files.get(file);
  if (earlier) {
    if (site.isOtherDeclarationThan(earlier.site)) throw nameClash(name, module, "another declaration in that file");
    checkSameKind(earlier.spec.address, spec.address);
  } else if (files.size > 0 && !servesGroup) {
    throw nameClash(name, findDeclared(name)!.address.module, module);
  }
  declared.set(name, files.set(file, { spec: reloader.declared(spec, earlier?.spec), site }));
}

/**
 * The latest definition of `name`, preferring the one from `module`. An edit updates the same object, unless running
 * actors cannot adopt the edit.
 */
export function findDeclared(name: string, module = ""): Spec | undefined {
  const files = declared.get(name);
  return (files?.get(fileOf(module)) ?? files?.values().next().value)?.spec;
}

/** The addresses of all the actors that this thread has declared. */
export function declaredAddresses(): Address[] {
  return [...declared.keys()].map((name) => findDeclared(name)!.address);
}

/** Whether this thread has run the module at `url`, as far as its declarations tell. */
export function hasDeclarationsFrom(url: string): boolean {
  return [...declared.values()].some((files) => files.has(fileOf(url)));
}

/** The error for two definitions with one name (One owner). */
export function nameClash(name: string, first: string, second: string): ActorError {
  return new ActorError(
    `The name ${show(name)} is used by both ${first} and ${second}. A name means one actor in the whole process: ` +
      `rename one of them, or declare it once and import it. For a bundle, see "Bundlers" in docs/installation.md`,
  );
}

/** The error for a call to a handler that the caller's declaration has, but the actor's current definition lacks. */
export function noSuchHandler(actor: string, handler: string): TypeError {
  return new TypeError(
    `Cannot call ${actor}.${handler}: on its own thread the actor has no such handler. Declare the same handlers on ` +
      `every thread. An edit may have removed it, or the process that owns the actor may run another release`,
  );
}

/** These options decide where the actor runs. If one changed, older refs would reach a different actor. */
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
