// An actor's thread imports its module with no help from the tool that runs the program.

import { assertEquals, assertStringIncludes } from "@std/assert";
import { rmSync } from "node:fs";
import { join } from "node:path";
import { packagePath } from "../../tools/on_demand.js";
import { npmProject } from "./support/npm.ts";
import { assertPrints, assertRefused, COLLECTIONS, NODES, type Project, QUICK_START } from "./support/project.ts";

const TSX = packagePath("tsx", "4.23.16");
const VITEST = packagePath("vitest", "4.1.12");

async function typeScriptProject(): Promise<Project> {
  const project = await npmProject();
  project.link("tsx", TSX);
  project.link("vitest", VITEST);
  for (const twin of ["settings.js", "settings.cjs"]) rmSync(join(project.path, twin));
  return project;
}

/** Makes the actor's module one that stripping types is not enough for. */
function needCompiler(project: Project): void {
  project.write("units.ts", "export enum Unit { Degree = 1 }");
  project.write(
    "settings.ts",
    `import { Unit } from "./units";\n${project.read("settings.ts")}\nUnit.Degree.toFixed();`,
  );
}

function vitest(project: Project, node: string, test: object) {
  // Vitest's own 5 s are too few to start threads through a loader on a busy machine.
  project.write("vitest.config.js", `export default ${JSON.stringify({ test: { testTimeout: 60_000, ...test } })};`);
  return project.run(node, join(VITEST, "vitest.mjs"), "run", "settings.spec.ts");
}

for (const node of ["node22", "node24"]) {
  Deno.test(`${node} runs a .ts actor directly`, async () => {
    using project = await typeScriptProject();
    assertPrints(await project.run(node, "main.ts"), QUICK_START);
    assertPrints(await project.run(node, "collections.ts"), COLLECTIONS);
  });
}

for (const node of NODES) {
  // On Node 20, tsx does not let the program start a worker of its own from a .ts file.
  const main = node === "node20" ? "alone.ts" : "main.ts";

  Deno.test(`tsx runs a .ts actor, as a command or through --import, on ${node}`, async () => {
    using project = await typeScriptProject();
    needCompiler(project);
    assertPrints(await project.run(node, join(TSX, "dist/cli.mjs"), main), QUICK_START);
    assertPrints(await project.run(node, "--import", "tsx", main), QUICK_START);
    project.env.NODE_OPTIONS = "--import=tsx";
    assertPrints(await project.run(node, main), QUICK_START);
  });

  Deno.test(`tsx runs a .ts actor in a CommonJS package, on ${node}`, async () => {
    using project = await typeScriptProject();
    needCompiler(project);
    project.write("package.json", {});
    project.write("start.ts", project.read("alone.ts").replace(/^configure[^]*/m, "(async () => { $& })();"));
    assertPrints(await project.run(node, join(TSX, "dist/cli.mjs"), "start.ts"), QUICK_START);
  });
}

Deno.test("a loader that the program registers in --import serves its workers and its actors, on node20", async () => {
  using project = await typeScriptProject();
  needCompiler(project);
  project.write("register.js", 'import { register } from "tsx/esm/api";\nregister();');
  assertPrints(await project.run("node20", "--import", "./register.js", "main.ts"), QUICK_START);
});

Deno.test("a loader that only the main thread has gives an error that points to the docs", async () => {
  using project = await typeScriptProject();
  project.write("start.js", 'import { register } from "tsx/esm/api";\nregister();\nawait import("./alone.ts");');
  assertRefused(await project.run("node20", "start.js"), "docs/installation.md");
});

for (const pool of ["forks", "threads"]) {
  Deno.test(`Vitest's ${pool} pool tests a .ts actor with no set-up, on node24`, async () => {
    using project = await typeScriptProject();
    const { code, stdout, stderr } = await vitest(project, "node24", { pool });
    assertEquals(code, 0, stdout + stderr);
  });

  for (const node of ["node20", "node24"]) {
    Deno.test(`Vitest's ${pool} pool needs the recipe for what ${node} cannot load, and says so`, async () => {
      using project = await typeScriptProject();
      needCompiler(project);
      const without = await vitest(project, node, { pool });
      assertEquals(without.code, 1);
      assertStringIncludes(without.stderr, "docs/installation.md");
      const { code, stdout, stderr } = await vitest(project, node, { pool, execArgv: ["--import", "tsx"] });
      assertEquals(code, 0, stdout + stderr);
    });
  }
}

Deno.test("with threads: 0, Vitest tests an actor that Node could not load, with no recipe", async () => {
  using project = await typeScriptProject();
  needCompiler(project);
  project.write("settings.spec.ts", project.read("settings.spec.ts").replace("threads: 2", "threads: 0"));
  const { code, stdout, stderr } = await vitest(project, "node20", {});
  assertEquals(code, 0, stdout + stderr);
});
