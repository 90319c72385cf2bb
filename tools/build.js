// Builds the npm package into dist. npm runs this on install, on pack and on an install from git.

import { rmSync } from "node:fs";
import { join } from "node:path";
import ts from "typescript";
import { bundle, entryPoints } from "./bundle.js";
import { denoConfig, npmConfig, root, write } from "./project.js";

const dist = join(root, "dist");

function withJsImports(declarations) {
  return declarations.replace(/((?:from |import |import\()"\.[^"]*)\.ts"/g, '$1.js"');
}

function writeDeclarations() {
  const program = ts.createProgram(Object.values(entryPoints).map((source) => join(root, source)), {
    rootDir: root,
    outDir: join(dist, "types"),
    declaration: true,
    emitDeclarationOnly: true,
    // `deno check` checks the source, against the types of the runtime that it is written for.
    noCheck: true,
    strict: true,
    target: ts.ScriptTarget.ESNext,
    module: ts.ModuleKind.NodeNext,
    allowImportingTsExtensions: true,
    types: [],
  });
  const { diagnostics } = program.emit(undefined, (path, text) => write(path, withJsImports(text)));
  if (diagnostics.length > 0) {
    throw new Error(`Cannot write the declarations:\n${ts.formatDiagnostics(diagnostics, ts.createCompilerHost({}))}`);
  }
  // Both kinds of module can import CommonJS declarations, so one set serves both and their types are identical.
  write(join(dist, "types", "package.json"), '{ "type": "commonjs" }\n');
  for (const [name, source] of Object.entries(entryPoints)) {
    const reexport = withJsImports(`export * from "./types/${source.slice(2)}";\n`);
    write(join(dist, `${name}.d.ts`), reexport);
    write(join(dist, `${name}.d.cts`), reexport);
  }
}

if (denoConfig.version !== npmConfig.version) {
  throw new Error(
    `Cannot build: deno.json has version ${denoConfig.version} and package.json ${npmConfig.version}. Make them equal`,
  );
}
rmSync(dist, { recursive: true, force: true });
await bundle(dist);
writeDeclarations();
