// The hooks through which a definition can be replaced while its actors run. features/reload provides them.
import type { Address } from "./address.ts";
import type { Spec } from "./spec.ts";

export interface Reloader {
  /** Called at each declaration, with the `earlier` definition if it is a repeat. Returns the definition to use. */
  declared(spec: Spec, earlier: Spec | undefined): Spec;
  /** Grows whenever any definition on this thread may have become out of date. It is read for every message. */
  revision(): number;
  /** Calls `listener` whenever another thread has increased the revision. */
  watch(listener: () => void): void;
  /** The URL of the actor's latest declaration on any thread, or undefined if it has not been declared again. */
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
