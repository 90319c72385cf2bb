// Distinguishes the script that a thread started with from the modules that it imports.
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
  // PM2 starts a wrapper, which imports the script. Check argv too, because child processes inherit `pm_exec_path`.
  const path = /[\\/]ProcessContainer\w*\.js$/.test(process.argv[1]) && process.env.pm_exec_path || process.argv[1];
  try {
    // Resolve the path as Node did, since the command may have omitted the extension or gone through a symlink.
    return pathToFileURL(realpathSync(createRequire(path).resolve(path))).href;
  } catch {
    return "none, as under --eval";
  }
}
