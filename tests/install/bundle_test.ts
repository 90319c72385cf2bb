import { rmSync } from "node:fs";
import { join } from "node:path";
import { npmProject } from "./support/npm.ts";
import { assertPrints, assertRefused, COLLECTIONS, QUICK_START } from "./support/project.ts";

const BUNDLE = ["--bundle", "--platform=node", "--outdir=out"];
const EXTERNAL = "--external:@soloist/actors";
const MODULE_URL = 'const moduleUrl = require("node:url").pathToFileURL(__filename).href;';
const DOCS = "docs/installation.md";

for (const node of ["node20", "node24"]) {
  Deno.test(`an ES module bundle works by the recipe, with its sources deleted, on ${node}`, async () => {
    using project = await npmProject();
    const entries = ["main.ts", "collections.ts", "settings.ts"];
    await project.esbuild(...entries, ...BUNDLE, EXTERNAL, "--format=esm", "--splitting", "--minify");
    for (const file of [...entries, "settings.js"]) rmSync(join(project.path, file));
    assertPrints(await project.run(node, "out/main.js"), QUICK_START);
    assertPrints(await project.run(node, "out/collections.js"), COLLECTIONS);
  });

  Deno.test(`a bundle in one file works by the recipe, in either format, on ${node}`, async () => {
    using project = await npmProject();
    const guarded = project.read("main.ts").replace(/^if \(isMainThread[^]*/m, "if (!isActorThread) { $& }");
    project.write("main.ts", `import { isActorThread } from "@soloist/actors";\n${guarded}`);
    await project.esbuild("main.ts", ...BUNDLE, EXTERNAL, "--format=esm");
    assertPrints(await project.run(node, "out/main.js"), QUICK_START);
    const url = ["--define:import.meta.url=moduleUrl", `--banner:js=${MODULE_URL}`];
    await project.esbuild("main.ts", ...BUNDLE, EXTERNAL, "--format=cjs", "--out-extension:.js=.cjs", ...url);
    assertPrints(await project.run(node, "out/main.cjs"), QUICK_START);
  });
}

const MISTAKES = {
  "holds the library": ["main.ts", "--format=esm"],
  "holds the library's files, for want of the module condition": ["collections.ts", "--format=esm", "--conditions="],
  "merges the actor into the script": ["main.ts", "--format=esm", EXTERNAL],
  "merges the actor into a script with top-level await": ["alone.ts", "--format=esm", EXTERNAL],
  "is CommonJS and has lost import.meta.url": ["main.ts", "--format=cjs", EXTERNAL],
  "is CommonJS and holds the library": ["main.cjs", "--format=cjs"],
  "is CommonJS and merges the actor into the script": ["main.cjs", "--format=cjs", EXTERNAL],
};

for (const [mistake, [entry, ...flags]] of Object.entries(MISTAKES)) {
  Deno.test(`a bundle that ${mistake} fails, and points to the docs`, async () => {
    using project = await npmProject();
    const output = flags.includes("--format=cjs") ? "out/app.cjs" : "out/app.js";
    await project.esbuild(entry, "--bundle", "--platform=node", `--outfile=${output}`, ...flags);
    assertRefused(await project.run("node24", output), DOCS);
  });
}

Deno.test("two bundles that each hold the actor fail, and point to the docs", async () => {
  using project = await npmProject();
  project.write("worker.ts", 'import { settings } from "./settings.ts";\nawait settings.move(3, 4);');
  project.write(
    "start.ts",
    `import { Worker } from "node:worker_threads";
    import { isActorThread } from "@soloist/actors";
    import { settings } from "./settings.ts";
    if (!isActorThread) {
      await settings.move(1, 2);
      new Worker(new URL("./worker.js", import.meta.url));
    }`,
  );
  await project.esbuild("start.ts", "worker.ts", ...BUNDLE, EXTERNAL, "--format=esm");
  assertRefused(await project.run("node24", "out/start.js"), DOCS);
});
