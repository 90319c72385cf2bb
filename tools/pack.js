// Packs the npm package from a copy of the checkout, so that concurrent runs do not share a dist.

import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { cpSync, existsSync, readdirSync, readFileSync, renameSync, rmSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { cache, root, scratchFolder } from "./project.js";

/** The files that git tracks or would track. */
function checkoutFiles() {
  const listing = execFileSync("git", ["ls-files", "-z", "--cached", "--others", "--exclude-standard"], { cwd: root });
  return String(listing).split("\0").filter((path) => path && existsSync(join(root, path)));
}

/** Copies the checkout's files, as they are now. */
export function copyCheckout(folder) {
  for (const path of checkoutFiles()) cpSync(join(root, path), join(folder, path));
}

/** Returns the path of a tarball in .cache, which is made only if none has been made of these very files. */
export function packOnce() {
  const hash = createHash("sha256");
  for (const path of checkoutFiles().filter((path) => !/^(tests|bench|examples)\//.test(path))) {
    hash.update(`${path}\0`).update(readFileSync(join(root, path)));
  }
  const tarball = join(cache, `package-${hash.digest("hex").slice(0, 16)}.tgz`);
  if (existsSync(tarball)) return tarball;
  const folder = scratchFolder("pack");
  try {
    renameSync(pack(folder), tarball);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
  return tarball;
}

/** Writes the tarball into `folder`, and returns its path. */
export function pack(folder) {
  const copy = join(folder, "checkout");
  copyCheckout(copy);
  symlinkSync(join(root, "node_modules"), join(copy, "node_modules"), "dir");
  execFileSync("npm", ["pack", "--loglevel=error", "--pack-destination", folder], { cwd: copy });
  rmSync(copy, { recursive: true });
  return join(folder, readdirSync(folder).find((file) => file.endsWith(".tgz")));
}
