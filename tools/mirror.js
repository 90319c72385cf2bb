// A copy of the tests that Node can run, in which "@soloist/actors" is the npm build.

import { transform } from "esbuild";
import { cpSync, readFileSync, rmSync, symlinkSync } from "node:fs";
import { basename, join } from "node:path";
import process from "node:process";
import { pathToFileURL } from "node:url";
import { bundle } from "./bundle.js";
import { filesUnder, root, scratchFolder, write } from "./project.js";

const SHIM = pathToFileURL(join(root, "tools/deno_test_shim.js"));

async function transpile(path) {
  const source = readFileSync(join(root, path), "utf8");
  try {
    const { code } = await transform(source, {
      loader: "ts",
      target: "node20.19",
      sourcefile: pathToFileURL(join(root, path)).href,
      sourcemap: "inline",
      sourcesContent: false,
      tsconfigRaw: { compilerOptions: { verbatimModuleSyntax: true } },
      // A global named Deno would make the library take Node for Deno.
      define: { "Deno.test": "__denoTest" },
      banner: source.includes("Deno.test") ? `import { test as __denoTest } from "${SHIM}";` : "",
    });
    return code;
  } catch (error) {
    // As on Deno, a file that does not parse fails only the tests that load it.
    return `throw new SyntaxError(${JSON.stringify(error.message)});\n`;
  }
}

async function mirrorFile(folder, path) {
  const copy = join(folder, path);
  if (!path.endsWith(".ts")) return cpSync(join(root, path), copy);
  const script = copy.replace(/\.ts$/, ".js");
  write(script, await transpile(path));
  // Node follows a link before it looks at the extension, so every reference to x.ts, computed or not, loads x.js.
  symlinkSync(basename(script), copy);
}

/** Makes the copy, which lasts until the process exits, and returns its folder. Unit tests need no npm build. */
export async function mirror({ withBuild = true } = {}) {
  // Inside the checkout, so that Node finds node_modules.
  const folder = scratchFolder("mirror");
  process.on("exit", () => rmSync(folder, { recursive: true, force: true }));
  cpSync(join(root, "package.json"), join(folder, "package.json"));
  symlinkSync(join(root, "tools"), join(folder, "tools"), "dir");
  await Promise.all(["src", "tests"].flatMap(filesUnder).map((path) => mirrorFile(folder, path)));
  for (
    const [name, subpath, file] of [["assert", ".", "assert"], ["async", ".", "async"], ["testing", "./time", "time"]]
  ) {
    const standIn = join(folder, "node_modules/@std", name);
    write(join(standIn, "package.json"), JSON.stringify({ type: "module", exports: { [subpath]: "./index.js" } }));
    write(join(standIn, "index.js"), await transpile(`tools/std/${file}.ts`));
  }
  if (withBuild) await bundle(join(folder, "dist"));
  return folder;
}
