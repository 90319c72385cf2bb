// A scratch copy of bench/ in which the peers resolve by name, and "@soloist/actors" is the source on Deno and the npm
// build on Node.

import { cpSync, mkdirSync, rmSync, symlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import process from "node:process";
import { pathToFileURL } from "node:url";
import { packagePath } from "../../tools/on_demand.js";
import { denoConfig, npmConfig, root, scratchFolder, write } from "../../tools/project.js";
import { PACKAGES } from "../rows.js";

/** Resolves with the folder, which lasts until the process exits. */
export async function prepareStage({ runtimes, rows }) {
  const stage = scratchFolder("bench");
  process.on("exit", () => rmSync(stage, { recursive: true, force: true, maxRetries: 3 }));
  cpSync(join(root, "bench"), join(stage, "bench"), { recursive: true });

  const dependencies = {};
  mkdirSync(join(stage, "node_modules"));
  for (const [peer, [name, version]] of Object.entries(PACKAGES)) {
    if (!rows.some(({ contestants }) => contestants.includes(peer))) continue;
    const link = join(stage, "node_modules", name);
    mkdirSync(dirname(link), { recursive: true });
    if (!dependencies[name]) symlinkSync(packagePath(name, version), link, "junction");
    dependencies[name] = version;
  }

  const { name, type, exports } = npmConfig;
  write(join(stage, "package.json"), JSON.stringify({ name, type, exports, dependencies }));
  const imports = Object.fromEntries(
    Object.entries(denoConfig.exports).map((
      [path, source],
    ) => [name + path.slice(1), pathToFileURL(join(root, source))]),
  );
  write(join(stage, "deno.json"), JSON.stringify({ imports, nodeModulesDir: "manual", lock: false }));

  if (runtimes.some((runtime) => runtime !== "deno")) {
    const { bundle } = await import("../../tools/bundle.js");
    await bundle(join(stage, "dist"));
  }
  return stage;
}
