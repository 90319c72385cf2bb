// Type-checks the ```ts blocks of the README and the docs. docs/contributing/development.md has the rules for writing one.

import { assertEquals, assertMatch } from "@std/assert";
import { readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { pathToFileURL } from "node:url";
import { denoConfig, filesUnder, root, scratchFolder, write } from "../../tools/project.js";
import { runCommand } from "../support/mod.ts";

const STAND_INS = JSON.parse(readFileSync(join(root, "tools/std/import_map.json"), "utf8")).imports;
const FENCED = /^( *)```(?:ts|typescript)(?![^\n]*\bignore\b)\b[^\n]*\n([^]*?)^\1```/gm;

/** Gives each block a folder, with the named blocks before it, and returns the blocks' paths. */
function writeBlocks(markdown: string, folder: string): string[] {
  const named = new Map<string, string>();
  return [...markdown.matchAll(FENCED)].map(({ 2: code, index }) => {
    const line = markdown.slice(0, index).split("\n").length;
    const name = code.match(/^ *\/\/ ([\w./-]+\.ts)\b/)?.[1];
    // Padded, so that an error gives the line in the page.
    const source = "\n".repeat(line) + code;
    for (const [file, earlier] of named) write(join(folder, `line_${line}`, file), earlier);
    if (name) named.set(name, source);
    const path = join(folder, `line_${line}`, name ?? "block.ts");
    write(path, source);
    return path;
  });
}

/** What the type checker has to say against the page. */
async function complaints(markdown: string): Promise<string> {
  // Inside the checkout, to find its node_modules.
  const folder = scratchFolder("docs");
  try {
    const blocks = writeBlocks(markdown, folder);
    if (blocks.length === 0) return "";
    const imports = { ...denoConfig.imports };
    for (const [subpath, source] of Object.entries<string>(denoConfig.exports)) {
      imports[denoConfig.name + subpath.slice(1)] = pathToFileURL(join(root, source)).href;
    }
    for (const [name, file] of Object.entries<string>(STAND_INS)) {
      imports[name] = pathToFileURL(join(root, "tools/std", file)).href;
    }
    const importMap = join(folder, "import_map.json");
    write(importMap, JSON.stringify({ imports }));
    const flags = ["--quiet", "--no-config", `--import-map=${importMap}`, "--node-modules-dir=manual"];
    const { code, stderr } = await runCommand(process.execPath, ["check", ...flags, ...blocks], {
      cwd: root,
      timeout: 90_000,
    });
    return code === 0 ? "" : `Exit ${code}\n${stderr}`;
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

for (const page of ["README.md", ...filesUnder("docs").filter((file: string) => file.endsWith(".md"))]) {
  Deno.test(`the code in ${page} type-checks`, async () => {
    const found = await complaints(readFileSync(join(root, page), "utf8"));
    assertEquals(found.length, 0, found);
  });
}

Deno.test("a mistake in a block is found, across blocks and at its line in the page", async () => {
  const settings = readFileSync(join(root, "tests/install/app/settings.ts"), "utf8").replaceAll("\n", " ");
  const page = [
    "```ts",
    "// settings.ts",
    settings,
    "```",
    "```ts",
    'import { settings } from "./settings.ts";',
    'await settings.move("north", 0);',
    "```",
  ];
  assertMatch(await complaints(page.join("\n")), /not assignable to parameter of type 'number'[^]*block\.ts:7:/);
});
