import { assertEquals, assertStringIncludes } from "@std/assert";
import { rmSync } from "node:fs";
import { join } from "node:path";
import { packagePath } from "../../tools/on_demand.js";
import { appProject } from "./support/apps.ts";
import { edit, offline } from "./support/server.ts";

const VITE = packagePath("vite", "8.4.4");
const DEV = ["server.js", "/src/entry.ts"];

async function viteProject() {
  const project = await appProject("vite");
  project.link("vite", VITE);
  // As Vite's templates lay it out, with a comment and a trailing comma.
  project.write("tsconfig.json", { files: [], references: [{ path: "./tsconfig.app.json" }] });
  project.write("tsconfig.app.json", '{ "compilerOptions": { /* Aliases */ "paths": { "@/*": ["./src/*"], } } }');
  return project;
}

Deno.test("under Vite's dev server, two edits change the handlers and keep the state, with no set-up", async () => {
  using project = await viteProject();
  await using server = offline(project, DEV);
  assertEquals(await server.get("/"), "1 hits in 1 requests, own thread");
  edit(project, "src/lib/hits.ts", "+= STEP", "+= 10 * STEP");
  edit(project, "src/lib/hits.ts", "first", "second");
  await server.until("second", "src/lib/hits.ts");
  assertEquals(await server.get("/"), "11 hits in 2 requests, own thread");
  edit(project, "src/lib/hits.ts", "export const hits", "\n\nexport const hits");
  edit(project, "src/lib/hits.ts", "add: (self) => self.state += 10", "ahead() {}, add: (self) => self.state += 100");
  edit(project, "src/lib/hits.ts", "second", "third");
  await server.until("third", "src/lib/hits.ts");
  assertEquals(await server.get("/"), "111 hits in 3 requests, own thread");
});

Deno.test("an edit to a helper's helper is seen, and helpers that have not changed keep their variables", async () => {
  using project = await viteProject();
  project.write("src/lib/step.ts", 'export { STEP } from "./inner";');
  project.write("src/lib/inner.ts", "export const STEP = 1;");
  project.write("src/lib/calls.ts", "export const calls = { count: 0 };");
  edit(project, "src/lib/hits.ts", "import { STEP }", 'import { calls } from "./calls.js";\nimport { STEP }');
  edit(project, "src/lib/hits.ts", "+= STEP", "+= STEP * ++calls.count");
  await using server = offline(project, DEV);
  assertEquals(await server.get("/"), "1 hits in 1 requests, own thread");
  edit(project, "src/lib/inner.ts", "= 1", "= 5");
  await server.until("first 5", "src/lib/inner.ts");
  assertEquals(await server.get("/"), "11 hits in 2 requests, own thread");
});

Deno.test("a new actor finds what has been added to a helper, and to another actor's file, since they ran", async () => {
  using project = await viteProject();
  const configure = 'import { configure } from "@soloist/actors";\nconfigure({ threads: 1 });\n';
  project.write("server.js", configure + project.read("server.js"));
  await using server = offline(project, DEV);
  assertEquals(await server.get("/"), "1 hits in 1 requests, own thread");
  for (const [file, name] of [["hits", "one"], ["step", "two"]]) {
    edit(project, `src/lib/${file}.ts`, "export const", `export const ${name} = "${name}";\nexport const`);
    project.write(
      `src/${name}.ts`,
      `import { actor } from "@soloist/actors";
      import { ${name} } from "./lib/${file}";
      export const ref = actor(import.meta.url, { name: "${name}", init() {}, on: { get: () => ${name} } });`,
    );
    project.write(
      "src/entry.ts",
      `import { ref } from "./${name}";
      import * as edited from "./lib/${file}";
      export const render = async (path) => path === "/edition" ? "has " + edited.${name} : await ref.get();`,
    );
    await server.until(`has ${name}`, "src/entry.ts", `src/lib/${file}.ts`);
    assertEquals(await server.get("/"), name);
  }
});

Deno.test("an alias that only Vite knows gets the recipe, with which edits are seen too", async () => {
  using project = await viteProject();
  rmSync(join(project.path, "tsconfig.json"));
  {
    await using server = offline(project, DEV);
    assertStringIncludes(await server.get("/"), "configure({ threads: 0 })");
  }
  const recipe = 'import { configure } from "@soloist/actors";\nconfigure({ threads: 0 });\n';
  project.write("server.js", recipe + project.read("server.js"));
  await using server = offline(project, DEV);
  assertEquals(await server.get("/"), "1 hits in 1 requests, calling thread");
  edit(project, "src/lib/step.ts", "= 1", "= 5");
  await server.until("first 5", "src/lib/step.ts");
  assertEquals(await server.get("/"), "6 hits in 2 requests, calling thread");
});

for (const holdsLibrary of [false, true]) {
  Deno.test(`Vite's SSR build runs with no set-up, ${holdsLibrary ? "holding" : "beside"} the library`, async () => {
    using project = await viteProject();
    if (holdsLibrary) edit(project, "vite.config.js", "{ resolve", "{ ssr: { noExternal: true }, resolve");
    await offline(project, [join(VITE, "bin/vite.js"), "build", "--ssr", "src/entry.ts"]).succeeds();
    for (const gone of holdsLibrary ? ["src", "node_modules"] : ["src"]) {
      rmSync(join(project.path, gone), { recursive: true });
    }
    await using server = offline(project, ["server.js", "./dist/entry.js"]);
    assertEquals(await server.get("/"), "1 hits in 1 requests, own thread");
    assertEquals(await server.get("/"), "2 hits in 2 requests, own thread");
  });
}
