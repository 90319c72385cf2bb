// Importing an actor's module on its own thread, where the tools that loaded it for the caller are not.
import process from "node:process";
import { fileURLToPath } from "node:url";
import { resolveLikeBundlers } from "./bundler_paths.ts";

/** The URLs with a query that this thread has imported. */
const imported = new Set<string>();

/** Imports `url`, anew for each query. A module that is `compiled` elsewhere may use a bundler's kinds of path. */
export function importModule(url: string, compiled: boolean | undefined): Promise<unknown> {
  if (compiled) resolveLikeBundlers();
  if (/^file:.*\?/.test(url) && !imported.has(url)) {
    imported.add(url);
    // CommonJS modules are kept by path, whatever the query.
    const path = fileURLToPath(url);
    delete process.getBuiltinModule("node:module").createRequire(path).cache[path];
  }
  return import(url);
}
