// Node passes its flags on to every worker. This file handles the flags that need extra work there.
import { isAbsolute, join } from "node:path";
import process from "node:process";
import { isDeno } from "./runtime.ts";

/** The words of NODE_OPTIONS and of the command line, up to the script. */
function flags(): string[] {
  // Deno has no such flags, and reading the environment would take a permission.
  if (isDeno) return [];
  const options = process.env.NODE_OPTIONS?.match(/(?:"[^"]*"|\S)+/g)?.map((word) => word.replaceAll('"', "")) ?? [];
  if (process.env.NODE_PRESERVE_SYMLINKS === "1") options.push("--preserve-symlinks");
  return [...options, ...process.execArgv];
}

/** The value of each use of a flag. */
function valuesOf(flag: string): string[] {
  return flags().flatMap((word, index, words) => {
    if (word === flag) return [words[index + 1]];
    return word.startsWith(`${flag}=`) ? [word.slice(flag.length + 1)] : [];
  });
}

/**
 * Whether a worker has to import its entry instead of starting from it. Under `--input-type` Node refuses a file as the
 * entry. Under `--preserve-symlinks` it follows links for the entry alone, which loads a second copy of the library.
 */
export function mustImportEntry(): boolean {
  return valuesOf("--input-type").length > 0 || flags().includes("--preserve-symlinks");
}

/** Node's CommonJS module, with the method that every `require` hook ends in. */
interface Compilable {
  _compile(source: string, file: string, format: "module"): void;
}

/** If tsx is in the program's `--import`, makes this host load actors with it too. */
export function adoptTsx(): void {
  const loader = valuesOf("--import").find((value) => /^tsx(\/esm)?$|[\\/]tsx[\\/]dist[\\/].*\.mjs$/.test(value));
  if (!loader) return;
  const { readFileSync } = process.getBuiltinModule("node:fs"),
    { createRequire } = process.getBuiltinModule("node:module");
  const require = createRequire(URL.canParse(loader) || isAbsolute(loader) ? loader : join(process.cwd(), "_"));
  // The CommonJS build of this API looks for its hooks in the wrong folder.
  const api = require.resolve("tsx/esm/api").replace(/\.cjs$/, ".mjs");
  // The API is loaded by `require`, so tsx's hook would compile it to CommonJS. Compile it as an ES module instead.
  const load = require.extensions[".mjs"] ?? require.extensions[".js"]!;
  require.extensions[".mjs"] = (module, file) => {
    if (file !== api) return load(module, file);
    (module as unknown as Compilable)._compile(readFileSync(file, "utf8"), file, "module");
  };
  // Depending on its version and on Node's, tsx registers itself on the main thread alone.
  require(api).register();
}
