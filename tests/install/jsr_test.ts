import { assert, assertStringIncludes } from "@std/assert";
import { readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { runtimePath } from "../../tools/on_demand.js";
import { denoConfig } from "../../tools/project.js";
import { runCommand } from "../support/mod.ts";
import { assertPrints, assertRefused, COLLECTIONS, ENTRY_POINTS, Project, QUICK_START } from "./support/project.ts";
import { jsrRegistry } from "./support/registries.ts";

// It serves every test of this file, and ends with the process.
const registry = await jsrRegistry();
const PROGRAMS = { "main.ts": QUICK_START, "collections.ts": COLLECTIONS };

/** A project that depends on the JSR package, on a machine whose cache is empty. */
function jsrProject(config = {}): Project {
  const project = new Project();
  Object.assign(project.env, { JSR_URL: registry.url, DENO_DIR: project.beside("cache") });
  project.write("deno.json", { imports: { [denoConfig.name]: `jsr:${denoConfig.name}` }, ...config });
  return project;
}

for (const [program, output] of Object.entries(PROGRAMS)) {
  Deno.test(`${program} runs from JSR with -R alone`, async () => {
    using project = jsrProject();
    assertPrints(await project.run("deno", "run", "-R", program), output);
  });

  Deno.test(`${program} runs offline from what deno install has vendored`, async () => {
    using project = jsrProject({ vendor: true });
    await project.do("deno", "install", "--entrypoint", program);
    rmSync(project.env.DENO_DIR, { recursive: true });
    assertPrints(await project.run("deno", "run", "-R", "--cached-only", "--frozen", program), output);
  });

  Deno.test(`deno compile embeds the threads' entries for ${program}, with no --include`, async () => {
    using project = jsrProject();
    // Any executable will do to hold the modules. Only Deno's own base, which it would download, can run them.
    project.env.DENORT_BIN = runtimePath("deno");
    await project.do("deno", "compile", "-R", "--no-check", "--output", "app", program);
    const executable = readFileSync(join(project.path, "app"));
    // Text that occurs in that entry alone.
    assert(executable.includes("Nothing else keeps this thread alive"), "the coordinator's entry is missing");
    assert(executable.includes("function planRetirement"), "the host's entry is missing");
  });

  Deno.test(`${program} runs compiled, with its sources deleted`, { ignore: !process.env.DENORT_BIN }, async () => {
    using project = jsrProject();
    const executable = project.beside("app");
    await project.do("deno", "compile", "-R", "--no-check", "--output", executable, program);
    for (const folder of [project.path, project.env.DENO_DIR]) rmSync(folder, { recursive: true });
    assertPrints(await runCommand(executable, []), output);
  });
}

Deno.test("a store from JSR keeps its state between runs", async () => {
  using project = jsrProject();
  for (const count of ["1", "2"]) assertPrints(await project.run("deno", "run", "-R", "-W=.", "stored.ts"), count);
});

Deno.test("without -R, a program from JSR fails and names the flag", async () => {
  using project = jsrProject();
  // Deno's child_process adds -A to a command that has no permission flag.
  assertRefused(await project.run("deno", "run", "--deny-ffi", "alone.ts"), "--allow-read");
});

Deno.test("every entry point loads from JSR, and types are inferred through it", async () => {
  using project = jsrProject();
  project.write("all.ts", `${ENTRY_POINTS.map((name) => `import "${name}";`).join("\n")} console.log("loaded");`);
  assertPrints(await project.run("deno", "run", "-R", "all.ts"), "loaded");
  await project.do("deno", "check", "all.ts", "inference.ts");
});

Deno.test("the JSR package has the page that errors point to", async () => {
  const page = await fetch(`${registry.url}${denoConfig.name}/${denoConfig.version}/docs/installation.md`);
  assertStringIncludes(await page.text(), "# Installation");
});
