// Resolves the path of a store.
import { readlinkSync, realpathSync, statSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { OTHER_PATH, Problem } from "./problems.ts";

/**
 * Follows every symbolic link, so that all paths to one file share one lock. The file need not exist.
 *
 * @throws {Problem} If its folder is missing, or the path names something other than a file.
 */
export function realPath(path: string): string {
  const existing = ignoring(["ENOENT", "ENOTDIR"], () => realpathSync(path));
  if (existing !== undefined) {
    if (statSync(existing).isFile()) return existing;
    throw new Problem("that is a folder or a device, not a file", OTHER_PATH);
  }
  const folder = ignoring(["ENOENT", "ENOTDIR"], () => realpathSync(dirname(path)));
  if (folder === undefined || !statSync(folder).isDirectory()) {
    throw new Problem(`the folder ${dirname(path)} does not exist`, "Create it first");
  }
  const target = ignoring(["ENOENT", "EINVAL"], () => readlinkSync(path));
  return target === undefined ? join(folder, basename(path)) : realPath(resolve(folder, target));
}

function ignoring(codes: readonly string[], look: () => string): string | undefined {
  try {
    return look();
  } catch (error) {
    if (codes.includes((error as { code: string }).code)) return undefined;
    throw error;
  }
}
