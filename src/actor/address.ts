// How actors are identified, between threads and in errors.
import type { Recipe } from "../base/plugin.ts";

/** All that a thread needs to reach an actor or a family. It is plain data, so refs can be sent between threads. */
export interface Address {
  readonly name: string;
  /** The URL of the module that declares it. */
  readonly module: string;
  /** The names of its `on` and `reads` handlers, in the order of their operation numbers. */
  readonly handlers: readonly string[];
  readonly family: boolean;
  readonly ownThread: boolean;
  readonly mailboxLimit: number;
  readonly viewable: boolean;
  readonly rollback: boolean;
  /** How to make the actor's store, if it has one. */
  readonly store?: Recipe<unknown>;
  /** Whether the module was the script that the declaring thread started with. */
  readonly script: boolean;
  /** Whether the declaring thread loaded the module through a bundler, dev server or test runner, which it may need. */
  readonly compiled?: boolean;
  /** A hash of the code that the declaring thread loaded, or 0 if that cannot be compared with the files on disk. */
  readonly fingerprint?: number;
  /** For a ready-made actor, such as a collection: how to make its definition. The module need not declare it. */
  readonly recipe?: Recipe<unknown>;
  /** For an actor that runs on an engine such as Restate: how to make the driver that sends its calls. */
  readonly engine?: Recipe<unknown>;
}

/** A unique id for an actor, whatever characters its name and key contain. */
export function actorId(name: string, key: string): string {
  return `${name.length}:${name}${key}`;
}

/** Names an actor for people: `settings`, or `account("alice")`. */
export function actorLabel({ name, family }: Pick<Address, "name" | "family">, key: string): string {
  return family ? `${name}(${JSON.stringify(key.length > 200 ? `${key.slice(0, 197)}...` : key)})` : name;
}

/** Where a definition comes from. One name must have one origin in the whole process (One owner). */
export function originOf({ module, recipe }: Address): string {
  return recipe ? `${recipe.kind}()` : fileOf(module);
}

/** A module's URL without the query or fragment, which tools add to make the module run again. */
export function fileOf(module: string): string {
  const end = module.startsWith("data:") ? -1 : module.search(/[?#]/);
  return end < 0 ? module : module.slice(0, end);
}
