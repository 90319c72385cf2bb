// Imports an actor's module on the actor's thread, which lacks the dev server or bundler that loaded it for the caller.
import process from "node:process";
import { fileURLToPath } from "node:url";
import { findLikeBundlers } from "./bundler_paths.ts";
import { beginImport, currentVersion } from "./module_versions.ts";

/** The URLs with a query that this thread has imported. */
const imported = new Set<string>();
let hooked = false;

/** Imports `url`. Each new query evaluates the module again. `compiled` says that a tool loaded it for the caller. */
export function importModule(url: string, compiled: boolean | undefined): Promise<unknown> {
  if (compiled && !hooked) hookImports();
  if (hooked) beginImport(isVersioned(url) ? url : undefined);
  if (/^file:.*\?/.test(url) && !imported.has(url)) {
    imported.add(url);
    // CommonJS modules are cached by path, whatever the query.
    const path = fileURLToPath(url);
    delete process.getBuiltinModule("node:module").createRequire(path).cache[path];
  }
  return import(url);
}

type Resolve = (specifier: string, context: { parentURL?: string }, next: (specifier: string) => Resolved) => Resolved;

interface Resolved {
  readonly url: string;
  readonly shortCircuit?: boolean;
}

/** Makes imports in the project's own files resolve as under a dev server. It does nothing before Node 22.15. */
function hookImports(): void {
  hooked = true;
  (process.getBuiltinModule("node:module") as { registerHooks?(hooks: { resolve: Resolve }): unknown }).registerHooks?.(
    {
      resolve(specifier, { parentURL = "" }, next) {
        if (!isInProject(parentURL)) return next(specifier);
        let resolved: Resolved;
        try {
          resolved = next(specifier);
        } catch (error) {
          const url = findLikeBundlers(specifier, parentURL);
          if (!url) throw error;
          resolved = { url, shortCircuit: true };
        }
        const { url } = resolved;
        return isVersioned(url) ? { ...resolved, url: currentVersion(url, parentURL) } : resolved;
      },
    },
  );
}

function isInProject(url: string): boolean {
  return url.startsWith("file:") && !url.includes("/node_modules/");
}

function isVersioned(url: string): boolean {
  return isInProject(url) && !url.includes("?");
}
