import { assertStringIncludes } from "@std/assert";
import { cpSync, readdirSync, readFileSync, renameSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { runtimePath } from "../../tools/on_demand.js";
import { copyCheckout } from "../../tools/pack.js";
import { root } from "../../tools/project.js";
import { spawnCommand } from "../support/mod.ts";
import { installFrom, npmProject, tarball } from "./support/npm.ts";
import {
  assertPrints,
  assertRefused,
  COLLECTIONS,
  ENTRY_POINTS,
  NODES,
  Project,
  QUICK_START,
} from "./support/project.ts";
import { npmRegistry } from "./support/registries.ts";

async function assertQuickStarts(project: Project, node: string): Promise<void> {
  assertPrints(await project.run(node, "main.js"), QUICK_START);
  assertPrints(await project.run(node, "main.cjs"), QUICK_START);
  assertPrints(await project.run(node, "collections.js"), COLLECTIONS);
}

for (const node of NODES) {
  Deno.test(`the tarball works through import and require, on ${node}`, async () => {
    using project = await npmProject();
    await assertQuickStarts(project, node);
  });

  Deno.test(`import and require give one copy of every entry point, on ${node}`, async () => {
    using project = await npmProject();
    project.write(
      "all.cjs",
      `Promise.all(${JSON.stringify(ENTRY_POINTS)}.map(async (name) => {
        const required = require(name), imported = Object.entries(await import(name));
        return imported.length > 0 && imported.every(([key, value]) => required[key] === value);
      })).then((same) => console.log(same.every(Boolean)));`,
    );
    assertPrints(await project.run(node, "all.cjs"), "true");
  });

  Deno.test(`flags that a worker would refuse do not stop the library's threads, on ${node}`, async () => {
    using project = await npmProject();
    assertPrints(await project.run(node, "--input-type=module", "-e", project.read("alone.js")), QUICK_START);
    assertPrints(await project.run(node, "-e", 'import("./alone.js")'), QUICK_START);
    const processWide = ["--max-old-space-size=200", "--expose-gc", "--title=app"];
    assertPrints(await project.run(node, ...processWide, "main.js"), QUICK_START);
  });

  Deno.test(`actors run under --test and --watch, on ${node}`, async () => {
    using project = await npmProject();
    assertStringIncludes((await project.do(node, "--test", "main.js")).stdout, QUICK_START);
    await using watcher = spawnCommand(runtimePath(node), ["--watch", "main.js"], { cwd: project.path });
    assertStringIncludes((await watcher.waitFor(/^[^]*(Completed|Failed) running/))[0], QUICK_START);
  });

  Deno.test(`the workers of Piscina pools share an actor that outlives them, on ${node}`, async () => {
    using project = await npmProject();
    project.link("piscina", join(root, "node_modules/piscina"));
    assertPrints(await project.run(node, "piscina.js"), QUICK_START);
  });
}

Deno.test("a store from the tarball keeps its state between runs", async () => {
  using project = await npmProject();
  assertPrints(await project.run("node22", "stored.js"), "1");
  assertPrints(await project.run("node24", "stored.js"), "2");
});

Deno.test("a git URL installs a package that works on every Node", async () => {
  using project = new Project();
  const repository = project.beside("repository");
  copyCheckout(repository);
  const git = [
    "-C",
    repository,
    "-c",
    "user.name=test",
    "-c",
    "user.email=test@localhost",
    "-c",
    "commit.gpgsign=false",
  ];
  for (const step of [["init"], ["add", "."], ["commit", "-m", "All"]]) await project.do("git", ...git, ...step);
  await installFrom(`git+${pathToFileURL(repository)}`, project);
  for (const node of NODES) await assertQuickStarts(project, node);
});

Deno.test("a consumer's tsc infers the types, from ES modules, CommonJS and a bundler's resolution", async () => {
  using project = await npmProject();
  project.link("@types/node", join(root, "node_modules/@types/node"));
  project.write("all.ts", ENTRY_POINTS.map((name, index) => `export * as entry${index} from "${name}";`).join("\n"));
  project.write("inference.cts", project.read("inference.ts").replace("./settings.ts", "./settings.cts"));
  project.write("settings.cts", project.read("settings.ts").replace("import.meta.url", "__filename"));
  const tsc = [join(root, "node_modules/typescript/bin/tsc"), "--strict", "--target", "es2022", "--lib", "es2022"];
  // With declarations, because the type of an exported ref must be one that the consumer can name.
  const emit = ["--declaration", "--emitDeclarationOnly", "--outDir", "types", "--allowImportingTsExtensions"];
  await project.do("node24", ...tsc, ...emit, "--module", "nodenext", "all.ts", "inference.ts", "inference.cts");
  await project.do("node24", ...tsc, ...emit, "--module", "preserve", "all.ts", "inference.ts");
});

Deno.test("the project and the package may be reached through symbolic links", async () => {
  using project = await npmProject();
  // As pnpm and `npm link` lay it out.
  const installed = join(project.path, "node_modules/@soloist/actors");
  renameSync(installed, project.beside("store"));
  symlinkSync(project.beside("store"), installed);
  symlinkSync(project.path, project.beside("link"));
  const main = project.beside("link/main");
  assertPrints(await project.run("node24", `${main}.js`), QUICK_START);
  assertPrints(await project.run("node24", `${main}.cjs`), QUICK_START);
  assertPrints(await project.run("node24", "--preserve-symlinks", `${main}.js`), QUICK_START);
  assertPrints(await project.run("deno", "run", "-R", `${main}.ts`), QUICK_START);
});

/** Gives the actor's module a copy of the library of its own, and has the program load the other first. */
function nestLibrary(project: Project): string {
  const library = "node_modules/@soloist/actors", copy = join(project.path, "nested", library);
  cpSync(join(project.path, library), copy, { recursive: true });
  for (const file of ["settings.js", "alone.js"]) project.write(`nested/${file}`, project.read(file));
  project.write("start.js", 'import "@soloist/actors";\nawait import("./nested/alone.js");');
  return copy;
}

Deno.test("two copies of one build of the library are one library", async () => {
  using project = await npmProject();
  nestLibrary(project);
  assertPrints(await project.run("node24", "start.js"), QUICK_START);
});

Deno.test("an actor declared to another build of the library fails, and points to the docs", async () => {
  using project = await npmProject();
  const dist = join(nestLibrary(project), "dist");
  for (const path of readdirSync(dist).filter((file) => file.endsWith(".js")).map((file) => join(dist, file))) {
    writeFileSync(path, readFileSync(path, "utf8").replaceAll("soloist/build/", "soloist/other build/"));
  }
  assertRefused(await project.run("node24", "start.js"), "docs/installation.md");
});

Deno.test("an actor's module sees the program's arguments on its own thread too", async () => {
  using project = await npmProject();
  project.write(
    "echo.js",
    `import process from "node:process";
    import { actor, isActorThread } from "@soloist/actors";
    const echo = actor(import.meta.url, { name: "echo", init() {}, on: { args: () => process.argv.slice(2).join() } });
    if (!isActorThread) console.log(await echo.args());`,
  );
  assertPrints(await project.run("node20", "echo.js", "a", "--b"), "a,--b");
  assertPrints(await project.run("deno", "run", "-R", "echo.js", "a", "--b"), "a,--b");
});

Deno.test("Node's permission model needs --allow-worker, and the error says so", async () => {
  using project = await npmProject();
  const flags = ["--permission", "--allow-fs-read=*"];
  assertPrints(await project.run("node24", ...flags, "--allow-worker", "main.js"), QUICK_START);
  assertRefused(await project.run("node24", ...flags, "main.js"), "Run Node with --allow-worker");
});

Deno.test("Deno runs the npm package through npm:, with -R alone", async () => {
  using project = new Project();
  await using registry = npmRegistry(tarball());
  Object.assign(project.env, { NPM_CONFIG_REGISTRY: registry.url, DENO_DIR: project.beside("cache") });
  project.write("deno.json", { imports: { "@soloist/actors": "npm:@soloist/actors" } });
  assertPrints(await project.run("deno", "run", "-R", "main.ts"), QUICK_START);
  assertPrints(await project.run("deno", "run", "-R", "collections.ts"), COLLECTIONS);
});

Deno.test("Deno runs a checkout that deno.json links to", async () => {
  using project = new Project();
  copyCheckout(project.beside("soloist"));
  project.write("deno.json", { links: ["../soloist"] });
  assertPrints(await project.run("deno", "run", "-R", "main.ts"), QUICK_START);
  assertPrints(await project.run("deno", "run", "-R", "collections.ts"), COLLECTIONS);
});

Deno.test("the npm package has the page that errors point to", async () => {
  using project = await npmProject();
  assertStringIncludes(project.read("node_modules/@soloist/actors/docs/installation.md"), "# Installation");
});
