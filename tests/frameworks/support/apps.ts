// The projects in ../apps, with the npm package installed.
import { cpSync, readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { root } from "../../../tools/project.js";
import { npmProject } from "../../install/support/npm.ts";
import type { Project } from "../../install/support/project.ts";

export async function appProject(name: string): Promise<Project> {
  const project = await npmProject();
  for (const file of readdirSync(project.path)) {
    if (file !== "node_modules" && !file.startsWith("package")) rmSync(join(project.path, file), { recursive: true });
  }
  cpSync(join(root, "tests/frameworks/apps", name), project.path, { recursive: true });
  return project;
}

/** Copies in the checks that every tool's fake timers must pass, and their actors. */
export function addClockChecks(project: Project): void {
  for (const file of ["clock_checks.ts", "clock_actors.ts", "clock_script.ts"]) {
    cpSync(join(root, "tests/support/fixtures", file), join(project.path, "clock", file));
  }
}
