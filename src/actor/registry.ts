// The actors that modules have declared on this thread. A host finds a definition by importing its module and
// looking here, so the module need not export it.
import { show } from "../base/checks.ts";
import { ActorError } from "../base/errors.ts";
import type { Blueprint } from "./spec.ts";

const declared = new Map<string, Blueprint>();

/** @throws {ActorError} If the name is taken. */
export function register(blueprint: Blueprint): void {
  const { name, module } = blueprint.address;
  const earlier = declared.get(name);
  if (earlier) throw nameClash(name, earlier.address.module, module);
  declared.set(name, blueprint);
}

export function findDeclared(name: string): Blueprint | undefined {
  return declared.get(name);
}

/** The error for two definitions with one name (One owner). */
export function nameClash(name: string, first: string, second: string): ActorError {
  return new ActorError(
    `The name ${show(name)} is used by both ${first} and ${second}. A name means one actor in the whole process: ` +
      `rename one of them, or declare it once and import it. For a bundle, see docs/installation.md`,
  );
}
