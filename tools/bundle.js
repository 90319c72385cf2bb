// The JavaScript of the npm package: one flat folder of entry points, thread entries and the chunks they share.

import { build } from "esbuild";
import { readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { FORMAT, link } from "./link.js";
import { denoConfig, filesUnder, write } from "./project.js";

/** Each public entry point's name in dist, with its source file. */
export const entryPoints = Object.fromEntries(
  Object.entries(denoConfig.exports).map(([subpath, source]) => [subpath === "." ? "mod" : subpath.slice(2), source]),
);

/** The library finds these at run time, beside whichever chunk asks. */
const THREAD_ENTRIES = Object.fromEntries(
  filesUnder("src").filter((path) => path.endsWith("_main.ts")).map((path) => [basename(path, ".ts"), `./${path}`]),
);

// Bundling renames some classes. esbuild's `keepNames` would undo that, but it also adds a `defineProperty` call to
// every named closure, on the hot paths too.
const keepClassNames = {
  name: "keep-class-names",
  setup(bundler) {
    bundler.onLoad({ filter: /\.ts$/ }, ({ path }) => {
      const source = readFileSync(path, "utf8");
      // An export is handed to other chunks once, as a value.
      if (/^export (let|var) /m.test(source)) throw new Error(`Cannot bundle ${path}: it exports a variable`);
      const namings = [...source.matchAll(/^(?:export )?(?:abstract )?class (\w+)/gm)]
        .map(([, name]) => `Object.defineProperty(${name}, "name", { value: "${name}" });\n`);
      return { contents: source + namings.join(""), loader: "ts" };
    });
  },
};

export async function bundle(folder) {
  const { outputFiles } = await build({
    ...FORMAT,
    entryPoints: { ...entryPoints, ...THREAD_ENTRIES },
    // `link` gives each chunk its URL under this name.
    define: { "import.meta.url": "$url" },
    plugins: [keepClassNames],
  });
  const scripts = (entries) => Object.keys(entries).map((name) => `${name}.js`);
  const files = await link(new Map(outputFiles.map(({ path, text }) => [basename(path), text])), {
    entries: scripts(entryPoints),
    threadEntries: scripts(THREAD_ENTRIES),
  });
  for (const [path, text] of files) write(join(folder, path), text);
}
