// Telling that a file is a mount point by itself, as `docker run -v ./app.db:/app/app.db` makes it.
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
 * Linux refuses a hard link between two mounts, so this makes one beside the file and removes it at once. Device numbers
 * would not do: a bind mount can have its folder's, and a file on overlayfs can have another. Deno needs every
 * permission to read the list of mounts.
 */
function refusesLink(path: string): boolean {
  const link = `${path}-link-test`;
  // Asking first keeps a prompt from the user.
  const mayUse = (name: "read" | "write"): boolean =>
    !deno || deno.permissions.querySync({ name, path: link }).state === "granted";
  if (!mayUse("read") || !mayUse("write")) return false;
  try {
    // A process that was killed here may have left one.
    rmSync(link, { force: true });
    linkSync(path, link);
    rmSync(link, { force: true });
    return false;
  } catch (error) {
    return (error as { code?: unknown }).code === "EXDEV";
  }
}
