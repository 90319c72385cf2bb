// Declaring actors and families.
import { isAbsolute } from "node:path";
import { pathToFileURL } from "node:url";
import { fileOf } from "../actor/address.ts";
import { register } from "../actor/registry.ts";
import { type AnyDefinition, makeSpec, type Spec } from "../actor/spec.ts";
import { check, show } from "../base/checks.ts";
import { plugin } from "../base/plugin.ts";
import type { Definition, None, Ref } from "../base/types.ts";
import { sharedState } from "../caller/discovery.ts";
import { CallSite } from "../platform/call_site.ts";
import { fingerprintOfLoaded } from "../platform/fingerprint.ts";
import { followsTools } from "../platform/runtime.ts";
import { isScript } from "../platform/script.ts";
import { role } from "../protocol/role.ts";
import { printAs } from "./facade.ts";
import { RefMaker } from "./ref.ts";

/**
 * Declares an actor, and returns its ref. No thread starts and `init` does not run until the first message.
 *
 * Call it at the top level of a module: the actor's thread imports that module to get the definition. When
 * the module runs again, as after an edit under a dev server, the actor keeps its state and gets the new handlers.
 *
 * @param module The declaring module's `import.meta.url`.
 * @throws {TypeError | RangeError} If the module or anything in the definition is not valid.
 * @throws {ActorError} If another declaration on this thread has that name.
 */
export function actor<S, On, Reads = None, V = never>(
  module: string | URL,
  definition: Definition<S, On, Reads, V>,
): Ref<On & Reads, V> {
  return declare(module, definition as AnyDefinition, false).ref("") as Ref<On & Reads, V>;
}

/**
 * Declares an actor for every key, and returns the function that gives a member's ref. A member costs nothing until
 * its first message. That function throws `TypeError` for a key that is not a string.
 *
 * @param module The declaring module's `import.meta.url`.
 * @throws {TypeError | RangeError} If the module or anything in the definition is not valid.
 * @throws {ActorError} If another declaration on this thread has that name.
 */
export function actorFamily<S, On, Reads = None, V = never>(
  module: string | URL,
  definition: Definition<S, On, Reads, V>,
): (key: string) => Ref<On & Reads, V> {
  const maker = declare(module, definition as AnyDefinition, true);
  const action = `get a member of ${show(definition.name)}`;
  function member(key: string): Ref<On & Reads, V> {
    check(typeof key === "string", action, "the key", key, "a string");
    return maker.ref(key) as Ref<On & Reads, V>;
  }
  return printAs(member, maker.address.handlers, () => `${maker.address.name}(key)`);
}

/**
 * Defines a ready-made actor: one that the library ships, whose name and settings are known only when it is used.
 * `define` turns a plain `config` into a definition, on whichever thread needs it. Returns a function from a `config`
 * to a ref. For each name, the first `config` to reach the actor's thread is used.
 */
export function readyMade<Config, S, On, Reads = None, V = never>(
  module: string,
  kind: string,
  define: (config: Config) => Definition<S, On, Reads, V>,
): (config: Config) => Ref<On & Reads, V> {
  const recipe = plugin(module, kind, make);
  function make(config: Config): Spec {
    return makeSpec(define(config) as AnyDefinition, { module, family: false, script: false, recipe: recipe(config) });
  }
  return (config) => RefMaker.of(make(config).address).ref("") as Ref<On & Reads, V>;
}

function declare(location: string | URL, definition: AnyDefinition, family: boolean): RefMaker {
  const module = moduleUrl(location);
  const site = new CallSite(module, 2);
  // Take no fingerprint if a tool loaded the module or added a query to its URL, as such tools expect edits.
  const { native } = site, fingerprint = native && fileOf(module) === module ? fingerprintOfLoaded(module) : 0;
  const place = { module, family, script: isScript(module), compiled: followsTools && !native, fingerprint };
  const spec = makeSpec(definition, place), { address } = spec;
  const state = sharedState();
  register(spec, site, role !== undefined && state?.group !== undefined);
  // In a group of processes, claim the name for this process's own file before another process can call it with theirs.
  if (!role) state?.servingAddress(address);
  return RefMaker.declared(address);
}

function moduleUrl(module: string | URL): string {
  // CommonJS modules pass a path, `__filename`.
  if (typeof module === "string" && isAbsolute(module)) return pathToFileURL(module).href;
  const ok = module instanceof URL || (typeof module === "string" && URL.canParse(module));
  check(
    ok,
    "declare an actor",
    "the first argument",
    module,
    `import.meta.url, then the definition. For a CommonJS bundle, see "One file" in docs/installation.md`,
  );
  return new URL(module).href;
}
