// Runtimes and heavy packages, installed from npm into .cache on first use.
//
// They cannot be dev dependencies. `deno task` would run a dependency's `deno` in place of the user's own, the Node
// packages suit one platform each and all claim the `node` command, and an install from git would download them all.

import { execSync } from "node:child_process";
import { existsSync, renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { cache, scratchFolder, write } from "./project.js";

/** Not every Node release reaches npm for every platform. These are there for Linux and for Apple silicon. */
const RUNTIME_VERSIONS = { deno: "2.9.6", node20: "20.20.2", node22: "22.23.3", node24: "24.23.0" };

/**
 * Returns the folder of that exact version of an npm package. Its install scripts are not run. `peers` gives the
 * versions of packages to install beside it.
 */
export function packagePath(name, version, peers = {}) {
  const dependencies = { [name]: version, ...peers };
  const home = join(cache, Object.entries(dependencies).map((pair) => pair.join("@").replace("/", "+")).join("_"));
  if (!existsSync(home)) {
    console.error(`Installing ${name}@${version} into .cache`);
    const staging = scratchFolder("install");
    try {
      write(join(staging, "package.json"), JSON.stringify({ private: true, dependencies }));
      execSync("npm install --prefix . --ignore-scripts --no-audit --no-fund", { cwd: staging, timeout: 300_000 });
      renameSync(staging, home);
    } catch (error) {
      // A concurrent run may have finished the same install first.
      if (!existsSync(home)) throw error;
    } finally {
      rmSync(staging, { recursive: true, force: true });
    }
  }
  return join(home, "node_modules", name);
}

/** Returns the binary of "deno", "node20", "node22" or "node24". */
export function runtimePath(runtime) {
  const version = RUNTIME_VERSIONS[runtime];
  if (!version) throw new Error(`Unknown runtime "${runtime}". Use ${Object.keys(RUNTIME_VERSIONS).join(", ")}`);
  const { platform, arch } = process;
  const suffix = platform === "win32" ? ".exe" : "";
  if (runtime === "deno") {
    return join(
      packagePath(`@deno/${platform}-${arch}${platform === "linux" ? "-glibc" : ""}`, version),
      `deno${suffix}`,
    );
  }
  if (!process.versions.deno && process.versions.node === version) return process.execPath;
  const family = platform === "darwin" && arch === "arm64" ? "node-bin" : "node";
  return join(
    packagePath(`${family}-${platform === "win32" ? "win" : platform}-${arch}`, version),
    "bin",
    `node${suffix}`,
  );
}
