// A page and a route handler are bundled apart, so each has a copy of the actor's module and of the library.
import { assertEquals, assertStringIncludes } from "@std/assert";
import { renameSync, rmSync } from "node:fs";
import { dirname, join } from "node:path";
import { packagePath } from "../../tools/on_demand.js";
import type { Project } from "../install/support/project.ts";
import { appProject } from "./support/apps.ts";
import { edit, offline } from "./support/server.ts";

const PACKAGES = dirname(packagePath("next", "16.5.2", {
  "react": "19.3.1",
  "react-dom": "19.3.1",
  "typescript": "5.9.3",
  "@types/node": "22.20.8",
  "@types/react": "19.3.4",
}));
const NEXT = "node_modules/next/dist/bin/next", LOOPBACK = ["--hostname", "127.0.0.1"];

/** From docs/installation.md. */
const RECIPE = `export async function register() {
  if (process.env.NEXT_RUNTIME === "nodejs") (await import("@soloist/actors")).configure({ threads: 0 });
}`;

async function nextProject(config: object = {}): Promise<Project> {
  const project = await appProject("next");
  // Turbopack follows no link out of the project. Hard links are quick, where the two share a file system.
  const copy = [`${PACKAGES}/.`, "node_modules"];
  if ((await project.run("cp", "-Rlf", ...copy)).code !== 0) await project.do("cp", "-Rf", ...copy);
  project.write("package.json", { private: true });
  project.write("tsconfig.json", {
    compilerOptions: { moduleResolution: "bundler", module: "esnext", paths: { "@/*": ["./*"] } },
  });
  project.write("next.config.js", `module.exports = ${JSON.stringify(config)};`);
  return project;
}

/** Serves the standalone output from another folder with the project deleted. */
function serveStandalone(project: Project) {
  const moved = project.beside("moved");
  renameSync(join(project.path, ".next/standalone"), moved);
  rmSync(project.path, { recursive: true });
  return offline(project, ["server.js"], moved);
}

async function assertShared(server: ReturnType<typeof offline>, thread: string): Promise<void> {
  assertEquals(await server.get("/add"), `1 hits in 1 requests, ${thread}`);
  assertStringIncludes(await server.get("/page"), `2 hits in 2 requests, ${thread}`);
  assertEquals(await server.get("/add"), `3 hits in 3 requests, ${thread}`);
}

Deno.test("under next dev, edits change the handlers and keep the state, with no set-up", async () => {
  using project = await nextProject();
  await using server = offline(project, [NEXT, "dev", ...LOOPBACK]);
  await assertShared(server, "own thread");
  edit(project, "lib/hits.ts", "+= STEP", "+= 10 * STEP");
  edit(project, "lib/hits.ts", "first", "second");
  await server.until("second", "lib/hits.ts");
  assertEquals(await server.get("/add"), "13 hits in 4 requests, own thread");
  edit(project, "lib/step.ts", "= 1", "= 5");
  await server.until("second 5", "lib/step.ts");
  assertEquals(await server.get("/add"), "63 hits in 5 requests, own thread");
});

Deno.test("a Turbopack build needs no set-up beside its sources, and names the recipe without them", async () => {
  using project = await nextProject({ output: "standalone" });
  const printed = await offline(project, [NEXT, "build"]).succeeds();
  assertEquals(/warn|soloist/i.test(printed), false, printed);
  {
    await using server = offline(project, [NEXT, "start", ...LOOPBACK]);
    await assertShared(server, "own thread");
  }
  await using server = serveStandalone(project);
  assertStringIncludes(await server.get("/add"), "1 requests, Cannot load actor");
  assertStringIncludes(await server.get("/page"), "2 requests, Cannot load actor");
  assertStringIncludes(await server.get("/add"), "configure({ threads: 0 })");
});

for (const serverExternalPackages of [[], ["@soloist/actors"]]) {
  const form = serverExternalPackages.length > 0 ? "external" : "bundled";
  Deno.test(`with the recipe, two routes of the standalone output share actors, with the library ${form}`, async () => {
    using project = await nextProject({ output: "standalone", serverExternalPackages });
    project.write("instrumentation.ts", RECIPE);
    await offline(project, [NEXT, "build"]).succeeds();
    await using server = serveStandalone(project);
    await assertShared(server, "calling thread");
  });
}
