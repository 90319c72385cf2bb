// Runtimes and heavy packages, installed into .cache on first use: Node from conda-forge, the rest from npm.
//
// They cannot be dev dependencies. `deno task` would run a dependency's `deno` in place of the user's own, Node's
// makers publish no build on npm, and an install from git would download them all.

import { execSync, spawnSync } from "node:child_process";
import { existsSync, renameSync, rmSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { cache, scratchFolder, write } from "./project.js";

const RUNTIME_VERSIONS = { deno: "2.9.6", node20: "20.20.2", node22: "22.22.3", node24: "24.16.0" };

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

/** Returns the binary of that exact version of Node. Installing one takes micromamba. */
export function nodePath(version) {
  if (!process.versions.deno && process.versions.node === version) return process.execPath;
  const home = join(cache, `nodejs@${version}`);
  if (!existsSync(home)) {
    console.error(`Installing Node ${version} into .cache`);
    // A conda environment has its own path written into it, so it is linked into place, not moved.
    const folder = scratchFolder("nodejs"), prefix = join(folder, "env");
    try {
      const args = [
        "create",
        "-y",
        "-q",
        "-p",
        prefix,
        "--override-channels",
        "-c",
        "conda-forge",
        `nodejs=${version}`,
      ];
      const { status, error, stderr } = spawnSync("micromamba", args, { encoding: "utf8", timeout: 300_000 });
      if (status !== 0) {
        const reason = error?.code === "ENOENT" ? "micromamba is not on the PATH" : error?.message ?? stderr;
        throw new Error(`Cannot install Node ${version} from conda-forge: ${reason}`);
      }
      symlinkSync(prefix, home, "junction");
    } catch (error) {
      rmSync(folder, { recursive: true, force: true });
      // A concurrent run may have finished the same install first.
      if (!existsSync(home)) throw error;
    }
  }
  return join(home, process.platform === "win32" ? "node.exe" : "bin/node");
}

/** Returns the binary of "deno", "node20", "node22" or "node24". */
export function runtimePath(runtime) {
  const version = RUNTIME_VERSIONS[runtime];
  if (!version) throw new Error(`Unknown runtime "${runtime}". Use ${Object.keys(RUNTIME_VERSIONS).join(", ")}`);
  if (runtime !== "deno") return nodePath(version);
  const { platform, arch } = process;
  return join(
    packagePath(`@deno/${platform}-${arch}${platform === "linux" ? "-glibc" : ""}`, version),
    platform === "win32" ? "deno.exe" : "deno",
  );
}
