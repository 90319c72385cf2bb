// Functions cannot cross threads, so a store, an engine or a ready-made actor is sent as a recipe: the entry point that
// can make it, and the data to make it from. Recipes also let the core use these things without importing them.
import { ActorError } from "./errors.ts";

/** Plain data from which any thread can make a `T`. */
export interface Recipe<T> {
  /** The entry point, as "soloist:NAME", which another process resolves against its own copy of the library. */
  readonly module: string;
  readonly kind: string;
  readonly config: unknown;
  /** Exists only as a type. */
  readonly makes?: T;
}

const makers = new Map<string, (config: never) => unknown>();

/** Registers `make` as `kind`, and returns a function that creates its recipes. Call it at `module`'s top level. */
export function plugin<Config, T>(
  module: string,
  kind: string,
  make: (config: Config) => T,
): (config: Config) => Recipe<T> {
  makers.set(kind, make);
  return (config) => ({ module, kind, config });
}

/** Whether `value` is a recipe whose kind starts with `prefix`. */
export function isRecipe(value: unknown, prefix: string): boolean {
  const kind = (value as Partial<Recipe<unknown>> | null | undefined)?.kind;
  return typeof kind === "string" && kind.startsWith(prefix);
}

/** Makes what the recipe describes, at once if this thread has already imported its module. */
export function makeFrom<T>(recipe: Recipe<T>): T | Promise<T> {
  return makers.has(recipe.kind) ? make(recipe) : import(urlOf(recipe.module)).then(() => make(recipe));
}

function urlOf(module: string): string {
  const name = module.match(/^soloist:(\w+)$/)?.[1], here = import.meta.url;
  if (!name) return module;
  // In the npm build, the URLs of all modules differ only in the name at their end.
  return here.includes("/base/plugin.")
    ? new URL(`../${name}/mod.ts`, here).href
    : here.replace(/[^/#]*$/, `${name}.js`);
}

function make<T>({ module, kind, config }: Recipe<T>): T {
  const maker = makers.get(kind);
  if (maker) return maker(config as never) as T;
  throw new ActorError(
    `Cannot load ${kind} from ${module}: it belongs to another copy of the library. Install one copy`,
  );
}
