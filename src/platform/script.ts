// Tells the script that a thread started with from the modules that it imports.
import process from "node:process";
import { pathToFileURL } from "node:url";
import { isDeno } from "./runtime.ts";

const scope = globalThis as {
  Deno?: { mainModule?: string };
  location?: { href: string };
};

/** Whether `module` is the script that this thread started with. */
export function isScript(module: string): boolean {
  if (isDeno) return module === scope.Deno!.mainModule || module === scope.location?.href;
  return module === (nodeScript ??= findNodeScript());
}

let nodeScript: string | undefined;

function findNodeScript(): string {
  const { realpathSync } = process.getBuiltinModule("node:fs"),
    { createRequire } = process.getBuiltinModule("node:module");
  // PM2 starts a file of its own, which imports the script. Its variable alone is no proof, since children inherit it.
  const path = /[\\/]ProcessContainer\w*\.js$/.test(process.argv[1]) && process.env.pm_exec_path || process.argv[1];
  try {
    // Resolved as Node did it, since the command may have left the extension out or gone through a link.
    return pathToFileURL(realpathSync(createRequire(path).resolve(path))).href;
  } catch {
    return "none, as under --eval";
  }
}
