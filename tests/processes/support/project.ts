// A folder that looks like a user's project, with a copy of the npm build of its own. For Node only.

import { cpSync, mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { packagePath } from "../../../tools/on_demand.js";
import { root } from "../../../tools/project.js";

/** Where Node's tests find the build. */
const BUILD = fileURLToPath(new URL("../../../", import.meta.url));

/** Makes the project from `sources`, a folder of the checkout, and returns `folder`. */
export function makeProject(folder: string, sources: string): string {
  const library = join(folder, "node_modules/@soloist/actors");
  mkdirSync(library, { recursive: true });
  for (const part of ["dist", "package.json"]) cpSync(join(BUILD, part), join(library, part), { recursive: true });
  cpSync(join(root, sources), folder, { recursive: true });
  writeFileSync(join(folder, "package.json"), '{ "type": "module" }');
  return folder;
}

export function addExpress(project: string): void {
  symlinkSync(packagePath("express", "5.3.0"), join(project, "node_modules/express"));
}
