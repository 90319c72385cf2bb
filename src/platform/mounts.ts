// Detects a file that is itself a mount point, as after `docker run -v ./app.db:/app/app.db`.
import { linkSync, rmSync } from "node:fs";
import process from "node:process";
import { lookAt } from "./files.ts";

const { Deno: deno } = globalThis as {
  Deno?: { permissions: { querySync(permission: { name: "read" | "write"; path: string }): { state: string } } };
};

/** The answers so far, by path and file id. */
const known = new Map<string, boolean>();

/** Whether the file is on another mount than its folder. False if there is no file, or no permission to find out. */
export function isMountPoint(path: string): boolean {
  const file = process.platform === "linux" ? lookAt(path) : undefined;
  if (!file) return false;
  const key = `${path} ${file.id}`;
  if (!known.has(key)) known.set(key, refusesLink(path));
  return known.get(key)!;
}

/**
 * Linux refuses a hard link between two mounts, so this tries to make a link beside the file, and removes it at once.
 * Device numbers cannot tell: a bind mount may share its folder's, and a file on overlayfs may not. Reading the list of
 * mounts is no option either, because on Deno that needs every permission.
 */
function refusesLink(path: string): boolean {
  const link = `${path}-link-test`;
  // Querying the permission first keeps Deno from prompting the user.
  const mayUse = (name: "read" | "write"): boolean =>
    !deno || deno.permissions.querySync({ name, path: link }).state === "granted";
  if (!mayUse("read") || !mayUse("write")) return false;
  try {
    // A process that was killed during this test may have left its link behind.
    rmSync(link, { force: true });
    linkSync(path, link);
    rmSync(link, { force: true });
    return false;
  } catch (error) {
    return (error as { code?: unknown }).code === "EXDEV";
  }
}
