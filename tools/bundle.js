// The JavaScript of the npm package: one flat folder of entry points, thread entries and the chunks they share.

import { build } from "esbuild";
import { readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { denoConfig, root, write } from "./project.js";

/** Each public entry point's name in dist, with its source file. */
export const entryPoints = Object.fromEntries(
  Object.entries(denoConfig.exports).map(([subpath, source]) => [subpath === "." ? "mod" : subpath.slice(2), source]),
);

/** The library finds these at run time, beside whichever chunk asks. */
const THREAD_ENTRIES = { coordinator_main: "./src/coordinator_main.ts", host_main: "./src/host_main.ts" };

// Bundling renames some classes. esbuild's `keepNames` would undo that, but it also adds a `defineProperty` call to
// every named closure, on the hot paths too.
const keepClassNames = {
  name: "keep-class-names",
  setup(bundler) {
    bundler.onLoad({ filter: /\.ts$/ }, ({ path }) => {
      const source = readFileSync(path, "utf8");
      const namings = [...source.matchAll(/^(?:export )?(?:abstract )?class (\w+)/gm)]
        .map(([, name]) => `Object.defineProperty(${name}, "name", { value: "${name}" });\n`);
      return { contents: source + namings.join(""), loader: "ts" };
    });
  },
};

export async function bundle(folder) {
  const { outputFiles } = await build({
    absWorkingDir: root,
    entryPoints: { ...entryPoints, ...THREAD_ENTRIES },
    outdir: "dist",
    chunkNames: "chunk-[hash]",
    write: false,
    bundle: true,
    splitting: true,
    packages: "external",
    format: "esm",
    platform: "node",
    target: "node20.19",
    sourcemap: true,
    plugins: [keepClassNames],
  });
  for (const { path, contents } of outputFiles) write(join(folder, basename(path)), contents);
  // `require` loads the same ES module, so a program that mixes it with `import` has one copy of the library.
  for (const name of Object.keys(entryPoints)) {
    write(join(folder, `${name}.cjs`), `module.exports = require("./${name}.js");\n`);
  }
}
