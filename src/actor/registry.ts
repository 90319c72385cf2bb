// The actors that modules have declared on this thread. A host finds a definition by importing its module and
// looking here, so the module need not export it.
import { show } from "../base/checks.ts";
import { ActorError } from "../base/errors.ts";
import type { Spec } from "./spec.ts";

const declared = new Map<string, Spec>();

/** @throws {ActorError} If the name is taken. */
export function register(spec: Spec): void {
  const { name, module } = spec.address;
  const earlier = declared.get(name);
  if (earlier) throw nameClash(name, earlier.address.module, module);
  declared.set(name, spec);
}

export function findDeclared(name: string): Spec | undefined {
  return declared.get(name);
}

/** The error for two definitions with one name (One owner). */
export function nameClash(name: string, first: string, second: string): ActorError {
  return new ActorError(
    `The name ${show(name)} is used by both ${first} and ${second}. A name means one actor in the whole process: ` +
      `rename one of them, or declare it once and import it. For a bundle, see docs/installation.md`,
  );
}
