// Packs the npm package, and has publint and Are The Types Wrong check the tarball.

import { execFileSync } from "node:child_process";
import { rmSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { packagePath } from "./on_demand.js";
import { pack } from "./pack.js";
import { denoConfig, scratchFolder } from "./project.js";

function node(...args) {
  execFileSync(process.execPath, args, { stdio: "inherit" });
}

const folder = scratchFolder("pack");
try {
  const tarball = pack(folder);
  node(join(packagePath("publint", "0.3.25"), "src/cli.js"), "run", tarball, "--strict");
  // It does not look behind the wildcard in `exports` by itself.
  const entryPoints = ["--entrypoints", ...Object.keys(denoConfig.exports)];
  node(join(packagePath("@arethetypeswrong/cli", "0.18.5"), "dist/index.js"), tarball, ...entryPoints);
} finally {
  rmSync(folder, { recursive: true, force: true });
}
