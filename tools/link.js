// Wraps the bundler's chunks so that a thread runs each once, however many copies of the package it loads: by `import`
// and by `require`, in several bundles, or again after a test runner has reset its modules. Whichever copy comes first
// leaves its chunks' exports on `globalThis`, under a key that names this very build, and the others use those.
//
// The same wrapped code takes three forms:
//
//   NAME.js           ES modules, for Node and Deno. The core's chunks share one file, which is quicker to load
//   NAME.cjs          for `require`, also where that cannot load an ES module, as in Jest. The code is in chunk-all.cjs
//   bundled/NAME.js   for bundlers. The code is a string, which they cannot rewrite, and which threads can start from

import { build, transformSync } from "esbuild";
import { Buffer } from "node:buffer";
import { createHash } from "node:crypto";
import { isBuiltin } from "node:module";
import { basename, join } from "node:path";
import { root } from "./project.js";

const IMPORT = /^import (?:([^;"]+?) from )?"([^"]+)";/gm;
const EXPORT = /^export \{([^}]*)\};/m;
const MAP_COMMENT = /^\/\/# sourceMappingURL=.*\n?/m;
const json = JSON.stringify;

/** The bundler's options for ES modules in one flat folder. */
export const FORMAT = {
  absWorkingDir: root,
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
};

/** Takes the chunks and their source maps by file name, and returns the package's files by path. */
export async function link(outputs, { entries, threadEntries }) {
  const sources = [...outputs].filter(([name]) => name.endsWith(".js"));
  const key = `soloist/build/${createHash("sha256").update(json(sources)).digest("hex").slice(0, 16)}`;
  const chunks = new Map(
    sources.map(([name, source]) => [name, { ...parse(name, source), map: outputs.get(`${name}.map`) }]),
  );
  const files = await asModules(key, chunks, entries, threadEntries);
  const library = asFunctionBody(key, chunks);
  files.set("chunk-all.cjs", asCommonJs(key, library));
  files.set("bundled/chunk-all.js", asText(key, library));
  for (const name of entries) {
    files.set(name.replace(/js$/, "cjs"), `module.exports = require("./chunk-all.cjs")(${json(name)});\n`);
    files.set(`bundled/${name}`, asBundledEntry(name, chunks));
  }
  return files;
}

/** Takes the imports and exports out of an ES module. Every line keeps its number, so the source map still holds. */
function parse(name, source) {
  const imports = [], blank = (text) => text.replace(/[^\n]/g, "");
  const exports = listed(source.match(EXPORT)?.[1] ?? "");
  const body = source.replace(MAP_COMMENT, "").replace(EXPORT, blank).replace(
    IMPORT,
    (statement, clause = "", from) => {
      if (isBuiltin(from)) return builtinImport(clause, from) + blank(statement);
      if (!from.startsWith("./")) {
        throw new Error(
          `Cannot link ${name}: it imports ${from}. Use import() for a package`,
        );
      }
      imports.push({ from: from.slice(2), names: listed(clause.replace(/[{}]/g, "")) });
      return blank(statement);
    },
  );
  const left = body.match(/^(import|export) .*|import\.meta(?!\.url).*/m);
  if (left) throw new Error(`Cannot link ${name}, because of: ${left[0]}`);
  const packages = [...body.matchAll(/import\("([^.][^"]*)"\)/g)].map(([, from]) => from).filter((id) =>
    !isBuiltin(id)
  );
  const result = pattern(exports.map(([local, exported]) => [exported, local]));
  return {
    imports,
    packages,
    exports: exports.map(([, exported]) => exported),
    body: `${body}return ${result};\n`,
  };
}

/** The names of "a, b as c", as pairs. */
function listed(text) {
  return text.split(",").map((item) => item.trim()).filter(Boolean).map((item) => {
    const [name, alias = name] = item.split(" as ");
    return [name, alias];
  });
}

function builtinImport(clause, from) {
  const module = `globalThis.process.getBuiltinModule(${json(from)})`;
  const [, whole, names] = clause.match(/^(?:\* as )?([\w$]+)?,? ?(?:\{([^}]*)\})?$/);
  return (whole ? `const ${whole} = ${module};` : "") + (names ? `const ${pattern(listed(names))} = ${module};` : "");
}

function pattern(pairs) {
  return `{ ${pairs.map(([name, alias]) => name === alias ? name : `${name}: ${alias}`).join(", ")} }`;
}

/** Declares `$chunks` and `$load`. `home` followed by an entry's name is a URL from which any thread can import it. */
function loader(key, home) {
  return `const $library = globalThis[Symbol.for(${json(key)})] ??= { home: ${home}, chunks: {} };
const $chunks = {};
function $load(name) {
  return $library.chunks[name] ??= $chunks[name]($library.home + name);
}
`;
}

/** Adds a chunk to `$chunks`, on the lines that it had. `later` replaces each `import()` of another chunk. */
function definition(name, { imports, body }, later) {
  const head = imports.map(({ from, names }) => `const ${pattern(names)} = $load(${json(from)});`).join("");
  return `$chunks[${json(name)}] = ($url) => {${head}${body.replace(/import\("\.\/([^"]+)"\)/g, later)}};\n`;
}

/** Bundles the wrapped chunks once more, which joins those that are always loaded together, and their source maps. */
async function asModules(key, chunks, entries, threadEntries) {
  const importing = (names) => names.map((name) => `import "./${name}";`).join("");
  const modules = new Map([
    ["loader", `${loader(key, 'import.meta.url?.replace(/[^/]*([?#].*)?$/, "")')}export { $chunks, $load };`],
    ["core", importing(["mod.js", ...threadEntries])],
  ]);
  for (const [name, chunk] of chunks) {
    const head = `import { $chunks, $load } from "./loader";${importing(chunk.imports.map(({ from }) => from))}`;
    const code = definition(name, chunk, 'import("./lazy $1").then(() => $$load("$1"))');
    const map = `//# sourceMappingURL=data:application/json;base64,${Buffer.from(chunk.map).toString("base64")}`;
    modules.set(name, head + code + map).set(`lazy ${name}`, importing(["core", name]));
    modules.set(
      `entry ${name}`,
      `import { $load } from "./loader";${importing(["core", name])}
      export const { ${chunk.exports.join(", ")} } = $load(${json(name)});`,
    );
  }
  const { outputFiles } = await build({
    ...FORMAT,
    entryPoints: [...entries, ...threadEntries].map((name) => ({ in: `./entry ${name}`, out: basename(name, ".js") })),
    plugins: [inMemory(modules)],
  });
  const files = new Map(outputFiles.map(({ path, text }) => [basename(path), text]));
  const hint = "// Never called: it is for tools that copy only the files that a program imports.\n" +
    threadEntries.map((entry) => `void (() => import("./${entry}"));\n`).join("");
  for (const name of entries) files.set(name, files.get(name).replace(MAP_COMMENT, `${hint}$&`));
  return files;
}

function inMemory(modules) {
  return {
    name: "in-memory",
    setup(bundler) {
      bundler.onResolve({ filter: /^\.\// }, ({ path }) => ({ path: join(root, "dist", path) }));
      bundler.onLoad({ filter: /./ }, ({ path }) => ({ contents: modules.get(basename(path)) }));
    },
  };
}

/** The body of a function of `$home` and `$packages`, which returns the function that loads a chunk. */
function asFunctionBody(key, chunks) {
  const code = [...chunks].map(([name, chunk]) => definition(name, chunk, 'Promise.resolve("$1").then($$load)')).join(
    "",
  )
    .replace(/import\(("[^."][^"]*")\)/g, "($$packages[$1]?.() ?? import($1))");
  return `"use strict";\n${loader(key, "$home")}${code}return $load;\n`;
}

function asCommonJs(key, library) {
  return `"use strict";
const $home = require("node:url").pathToFileURL(__dirname).href + "/";
// Jest runs test files one after another on a thread, each with globals of its own. Each gets actors of its own too.
if (typeof jest !== "undefined" && !globalThis[Symbol.for(${json(key)})]) {
  const threads = require("node:worker_threads"), END = Symbol.for("soloist/end of test file"), GROUP = "soloist/1";
  threads[END]?.();
  const group = threads.getEnvironmentData(GROUP);
  // Jest empties what a file has left on its globals, so this holds on to the library itself.
  const { chunks } = globalThis[Symbol.for(${json(key)})] = { home: $home, chunks: {} };
  threads[END] = () => {
    chunks["mod.js"]?.shutdown({ timeout: 0 });
    threads.setEnvironmentData(GROUP, group);
  };
}
module.exports = (function ($home, $packages) {
${library}})($home, {});
`;
}

/** Threads inherit the text as environment data. An entry's URL is a short program that runs it from there. */
function asText(key, library) {
  const { code } = transformSync(`function library($home, $packages) {${library}}`, {
    minifyWhitespace: true,
    lineLimit: 120,
    target: "node20.19",
  });
  const text = `return (${code});\n//# sourceURL=@soloist/actors/dist/chunk-all.js`;
  const threads = 'globalThis.process.getBuiltinModule("node:worker_threads")';
  const starter = `const [url, name] = import.meta.url.split("#");
Function(${threads}.getEnvironmentData(${json(key)}))()(url + "#", {})(name);`;
  return `const text = ${json(text)};
${threads}.setEnvironmentData(${json(key)}, text);
export const packages = {};
export const load = Function(text)()(${json(`data:text/javascript,${encodeURIComponent(starter)}#`)}, packages);
`;
}

function asBundledEntry(name, chunks) {
  const reached = new Set([name]);
  for (const from of reached) for (const next of chunks.get(from).imports) reached.add(next.from);
  // Bundlers take an import inside `try` to be optional.
  const packages = [...new Set([...reached].flatMap((from) => chunks.get(from).packages))].map((id) =>
    `packages[${json(id)}] = async () => {
  try {
    return await import(${json(id)});
  } catch (error) {
    throw error;
  }
};\n`
  );
  return `import { load, packages } from "./chunk-all.js";
${packages.join("")}export const { ${chunks.get(name).exports.join(", ")} } = load(${json(name)});
`;
}
