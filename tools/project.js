// Where the checkout is, and what deno.json and package.json say about it.

import { mkdirSync, mkdtempSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

export const root = dirname(dirname(fileURLToPath(import.meta.url)));
export const cache = join(root, ".cache");
export const denoConfig = JSON.parse(readFileSync(join(root, "deno.json"), "utf8"));
export const npmConfig = JSON.parse(readFileSync(join(root, "package.json"), "utf8"));

/** A new folder under .cache that no concurrent run shares. The caller removes it. */
export function scratchFolder(prefix) {
  mkdirSync(cache, { recursive: true });
  return mkdtempSync(join(cache, `${prefix}-`));
}

/** The files under a folder of the checkout, as paths from the root with forward slashes. */
export function filesUnder(folder) {
  return readdirSync(join(root, folder), { withFileTypes: true }).flatMap((entry) => {
    const path = `${folder}/${entry.name}`;
    if (entry.name === "node_modules") return [];
    return entry.isDirectory() ? filesUnder(path) : [path];
  }).sort();
}

/** Writes a file, making its folder if need be. */
export function write(path, contents) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, contents);
}
