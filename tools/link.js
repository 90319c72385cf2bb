// Wraps the bundler's chunks so that a thread runs each once, however many copies of the package it loads: by `import`
// and by `require`, in several bundles, or again after a test runner has reset its modules. Whichever copy comes first
// leaves its chunks' exports on `globalThis`, under a key that names this very build, and the others use those.
//
// The same wrapped code takes three forms:
//
//   NAME.js           ES modules, for Node and Deno
//   NAME.cjs          for `require`, also where that cannot load an ES module, as in Jest. The code is in chunk-all.cjs
//   bundled/NAME.js   for bundlers. The code is a string, which they cannot rewrite, and which threads can start from

import { transformSync } from "esbuild";
import { createHash } from "node:crypto";
import { isBuiltin } from "node:module";

const IMPORT = /^import (?:([^;"]+?) from )?"([^"]+)";/gm;
const EXPORT = /^export \{([^}]*)\};/m;
const MAP_COMMENT = /^\/\/# sourceMappingURL=.*\n?/m;
const json = JSON.stringify;

/** Takes the chunks by file name, and returns the package's files by path. */
export function link(sources, { entries, threadEntries }) {
  const key = `soloist/build/${createHash("sha256").update(json([...sources])).digest("hex").slice(0, 16)}`;
  const chunks = new Map([...sources].map(([name, source]) => [name, parse(name, source)]));
  const files = new Map();
  for (const [name, chunk] of chunks) {
    files.set(name, asModule(key, name, chunk, entries.includes(name) ? threadEntries : []));
  }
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
  ).replaceAll("import.meta.url", "$url");
  const left = body.match(/^(import|export) .*|import\.meta.*/m);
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

/** `home` followed by a chunk's name is a URL from which any thread can import that chunk. */
function sharedLibrary(key, home) {
  return `const $library = globalThis[Symbol.for(${json(key)})] ??= { home: ${home}, chunks: {} };`;
}

function asModule(key, name, { imports, exports, body }, threadEntries) {
  const head = imports.map(({ from, names }) =>
    `import { ${names.map((pair) => [...new Set(pair)].join(" as ")).join(", ")} } from "./${from}";`
  );
  const locals = exports.map((exported, index) => [exported, `$${index}`]);
  return [
    head.join(""),
    sharedLibrary(key, 'import.meta.url?.replace(/[^/]*([?#].*)?$/, "")'),
    `const ${pattern(locals)} = $library.chunks[${json(name)}] ??= (function ($url) {${body}})($library.home + ${
      json(name)
    });\n`,
    `export { ${locals.map(([exported, local]) => `${local} as ${exported}`).join(", ")} };\n`,
    threadEntries.length === 0
      ? ""
      : "// Never called: it is for tools that copy only the files that a program imports.\n",
    ...threadEntries.map((entry) => `void (() => import("./${entry}"));\n`),
    `//# sourceMappingURL=${name}.map\n`,
  ].join("");
}

/** The body of a function of `$home` and `$packages`, which returns the function that loads a chunk. */
function asFunctionBody(key, chunks) {
  const factories = [...chunks].map(([name, { imports, body }]) => {
    const head = imports.map(({ from, names }) => `const ${pattern(names)} = $load(${json(from)});\n`);
    const code = body.replace(/import\("\.\/([^"]+)"\)/g, 'Promise.resolve("$1").then($$load)')
      .replace(/import\(("[^."][^"]*")\)/g, "($$packages[$1]?.() ?? import($1))");
    return `${json(name)}($url) {\n${head.join("")}${code.trimStart()}},\n`;
  });
  return `"use strict";
${sharedLibrary(key, "$home")}
const $chunks = {\n${factories.join("")}};
function $load(name) {
  return $library.chunks[name] ??= $chunks[name]($library.home + name);
}
return $load;
`;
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

/** Threads inherit the text as environment data. A chunk's URL is a short program that runs it from there. */
function asText(key, library) {
  const { code } = transformSync(`function library($home, $packages) {${library}}`, {
    minifyWhitespace: true,
    lineLimit: 120,
    target: "node20.19",
  });
  const text = `return (${code});\n//# sourceURL=@soloist/actors/dist/chunk-all.js`;
  const threads = 'globalThis.process.getBuiltinModule("node:worker_threads")';
  const starter = `const [url, name] = import.meta.url.split("#"), key = ${json(key)};
const home = globalThis[Symbol.for(key)]?.home;
if (home && !home.startsWith("data:")) await import(home + name);
else Function(${threads}.getEnvironmentData(key))()(url + "#", {})(name);`;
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
