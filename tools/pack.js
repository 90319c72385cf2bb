// Packs the npm package from a copy of the checkout, so that concurrent runs do not share a dist.

import { execFileSync } from "node:child_process";
import { cpSync, existsSync, readdirSync, rmSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { root } from "./project.js";

/** Copies the files that git tracks or would track, as they are now. */
export function copyCheckout(folder) {
  const listing = execFileSync("git", ["ls-files", "-z", "--cached", "--others", "--exclude-standard"], { cwd: root });
  for (const path of String(listing).split("\0")) {
    if (path && existsSync(join(root, path))) cpSync(join(root, path), join(folder, path));
  }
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
