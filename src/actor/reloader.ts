// The hooks through which a definition can be replaced while its actors run. features/reload provides them.
import type { Address } from "./address.ts";
import type { Spec } from "./spec.ts";

export interface Reloader {
  /** A module has declared an actor, again if there is an `earlier` definition. Returns the one that is now in force. */
  declared(spec: Spec, earlier: Spec | undefined): Spec;
  /** A number that grows whenever any definition on this thread may have become out of date. Every message asks. */
  revision(): number;
  /** Calls `hear` whenever another thread has made the revision grow. */
  watch(hear: () => void): void;
  /** The URL of the actor's latest declaration on any thread, unless that is its first. */
  latestUrl(address: Address): string | undefined;
  /** Imports the actor's module from `url`. Each import must be made inside `guard`. */
  import(
    address: Address,
    url: string,
    guard: (url: string, load: () => Promise<unknown>) => Promise<void>,
  ): Promise<void>;
}

/** Without the feature, a module is imported once and never again. */
export const reloader: Reloader = {
  declared: (spec) => spec,
  revision: () => 0,
  watch() {},
  latestUrl: () => undefined,
  import: (_address, url, guard) => guard(url, () => import(url)),
};

/** Replaces the hooks on this thread. */
export function setReloader(hooks: Reloader): void {
  Object.assign(reloader, hooks);
}
