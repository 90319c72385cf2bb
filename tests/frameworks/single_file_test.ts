// One self-contained file from esbuild, as for Lambda or a small image, run from a folder that holds nothing else.
import { cpSync } from "node:fs";
import { join } from "node:path";
import { runtimePath } from "../../tools/on_demand.js";
import { npmProject } from "../install/support/npm.ts";
import { assertPrints, assertRefused, COLLECTIONS, type Project, QUICK_START } from "../install/support/project.ts";
import { runCommand } from "../support/mod.ts";

/** Returns a function that runs a runtime in the folder that has only the bundle. */
async function bundle(project: Project, entry: string, output: string, ...flags: string[]) {
  const format = output.endsWith(".cjs") ? "--format=cjs" : "--format=esm";
  await project.esbuild(entry, "--bundle", "--platform=node", "--minify", format, `--outfile=out/${output}`, ...flags);
  const cwd = project.beside(`only ${output}`);
  cpSync(join(project.path, "out", output), join(cwd, output));
  return (runtime: string, ...args: string[]) => runCommand(runtimePath(runtime), args, { cwd, env: project.env });
}

async function handlerProject(): Promise<Project> {
  const project = await npmProject();
  project.write(
    "handler.ts",
    `import { view } from "@soloist/actors";
    import { settings } from "./settings.ts";
    export async function handler() {
      await settings.move(1, 2);
      await settings.move(51.5, -0.1);
      return JSON.stringify((await view(settings)).current);
    }`,
  );
  return project;
}

Deno.test("a file that exports a handler needs no set-up, and as CommonJS only a name for itself", async () => {
  using project = await handlerProject();
  const invoke = (file: string): string =>
    `import("./${file}").then((all) => (all.default ?? all).handler()).then(console.log)`;
  const esm = await bundle(project, "handler.ts", "app.mjs");
  const cjs = await bundle(project, "handler.ts", "app.cjs", "--define:import.meta.url=__filename");
  for (const node of ["node20", "node24"]) {
    assertPrints(await esm(node, "-e", invoke("app.mjs")), QUICK_START);
    assertPrints(await cjs(node, "-e", invoke("app.cjs")), QUICK_START);
  }
});

Deno.test("collections, workers and a store need no set-up", async () => {
  using project = await npmProject();
  const collections = await bundle(project, "collections.ts", "collections.mjs");
  assertPrints(await collections("node20", "collections.mjs"), COLLECTIONS);
  assertPrints(await collections("deno", "run", "-R", "collections.mjs"), COLLECTIONS);
  const stored = await bundle(project, "stored.ts", "stored.mjs");
  assertPrints(await stored("node22", "stored.mjs"), "1");
  assertPrints(await stored("node24", "stored.mjs"), "2");
});

Deno.test("a script that holds its actors names the recipes, and runs by either", async () => {
  using project = await npmProject();
  assertRefused(await (await bundle(project, "alone.ts", "plain.mjs"))("node24", "plain.mjs"), '"One file"');

  const guarded = project.read("main.ts").replace(/^if \(isMainThread[^]*/m, "if (!isActorThread) { $& }");
  project.write("main.ts", `import { isActorThread } from "@soloist/actors";\n${guarded}`);
  assertPrints(await (await bundle(project, "main.ts", "guarded.mjs"))("node24", "guarded.mjs"), QUICK_START);

  project.write("alone.ts", project.read("alone.ts").replace("threads: 2", "threads: 0"));
  const local = await bundle(project, "alone.ts", "local.mjs");
  // With no leave to start a thread, or to read any other file.
  assertPrints(await local("node24", "--permission", "local.mjs"), QUICK_START);
});

Deno.test("a bundle, import and require in one process have one owner and one set of errors, in any order", async () => {
  using project = await npmProject();
  project.write("both.js", 'export * from "@soloist/actors";\nexport * from "@soloist/actors/collections";');
  project.write(
    "both.cjs",
    'module.exports = { ...require("@soloist/actors"), ...require("@soloist/actors/collections") };',
  );
  await project.esbuild("both.js", "--bundle", "--platform=node", "--format=esm", "--outfile=bundle.js");
  project.write(
    "mixed.js",
    `const [threads, first, ...files] = process.argv.slice(2), copies = [];
    const load = async (file) => { const all = await import(file); return all.default ?? all; };
    // The first copy brings only the core, so that another has to add to it.
    (await load(first)).configure({ threads: Number(threads) });
    for (const file of files) copies.push(await load(file));
    for (const { sharedCell } of copies) await sharedCell("cell", 0).update((count) => count + 1);
    console.log(String(await copies[0].sharedCell("cell", 0).get()), String(new Set(copies.map((copy) => copy.ActorError)).size));`,
  );
  project.write("core.js", 'export * from "@soloist/actors";');
  project.write("core.cjs", 'module.exports = require("@soloist/actors");');
  await project.esbuild("core.js", "--bundle", "--platform=node", "--format=esm", "--outfile=core_bundle.js");
  const orders = [
    ["./core.js", "./bundle.js", "./both.cjs", "./both.js"],
    ["./core.cjs", "./both.js", "./bundle.js", "./both.cjs"],
    ["./core_bundle.js", "./both.cjs", "./both.js", "./bundle.js"],
  ];
  for (const order of orders) {
    for (const threads of ["0", "2"]) assertPrints(await project.run("node24", "mixed.js", threads, ...order), "3 1");
  }
});
