// The npm package, as users get it.

import { cpSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { packOnce } from "../../../tools/pack.js";
import { root } from "../../../tools/project.js";
import { tempFolder } from "../../support/mod.ts";
import { Project } from "./project.ts";

const shared = tempFolder();
globalThis.addEventListener("unload", () => shared[Symbol.dispose]());

let packed: string | undefined;
let installed: Promise<string> | undefined;

export function tarball(): string {
  return packed ??= packOnce();
}

/** A project that has run `npm install` on `source`, with a ".js" twin of each of its ".ts" files. */
export async function installFrom(source: string, project: Project): Promise<void> {
  project.write("package.json", { private: true, type: "module" });
  await project.do("npm", "install", "--no-audit", "--no-fund", "--prefer-offline", source);
  const sources = readdirSync(join(root, "tests/install/app")).filter((file) => file.endsWith(".ts"));
  await project.esbuild(...sources, "--outdir=.");
  for (const file of sources.map((source) => source.replace(/ts$/, "js"))) {
    project.write(file, project.read(file).replaceAll('.ts"', '.js"'));
  }
}

async function installOnce(): Promise<string> {
  using project = new Project();
  await installFrom(tarball(), project);
  const copy = join(shared.path, "installed");
  cpSync(project.path, copy, { recursive: true });
  return copy;
}

/** A new project with the tarball installed. */
export async function npmProject(): Promise<Project> {
  const original = await (installed ??= installOnce());
  const project = new Project();
  cpSync(original, project.path, { recursive: true });
  return project;
}
