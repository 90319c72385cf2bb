// Resolves the imports that a bundler accepts and Node does not: the `paths` of a tsconfig.json, such as "@/", and
// files named without their extension.
import { dirname, join, resolve } from "node:path";
import process from "node:process";
import { fileURLToPath, pathToFileURL } from "node:url";

const ENDINGS = ["", ".ts", ".mts", ".js", ".mjs", "/index.ts", "/index.js"];

/** What a tsconfig.json says about imports. `paths` are relative to `baseUrl`, or else to `folder`. */
interface Mapping {
  readonly paths?: Record<string, string[]>;
  readonly folder?: string;
  readonly baseUrl?: string;
}

/** The URL of the file that `specifier` means in the module at `importer`, if there is one. */
export function findLikeBundlers(specifier: string, importer: string): string | undefined {
  const folder = dirname(fileURLToPath(importer));
  const paths = specifier.startsWith(".")
    ? [resolve(folder, specifier)]
    : mappingsAbove(folder).flatMap((mapping) => targetsOf(specifier, mapping));
  const file = paths.flatMap((path) => [...ENDINGS.map((end) => path + end), path.replace(/js$/, "ts")]).find(isFile);
  return file && pathToFileURL(fs().realpathSync(file)).href;
}

function targetsOf(specifier: string, { paths = {}, folder, baseUrl }: Mapping): string[] {
  // The pattern with the longest prefix goes first.
  const patterns = Object.keys(paths).map((pattern) => pattern.split("*")).sort(([a], [b]) => b.length - a.length);
  const mapped = patterns.flatMap((parts) => {
    const [start, end] = parts;
    if (end === undefined ? specifier !== start : !specifier.startsWith(start) || !specifier.endsWith(end)) return [];
    const middle = specifier.slice(start.length, specifier.length - (end?.length ?? 0));
    return paths[parts.join("*")].map((target) => resolve(baseUrl ?? folder!, target.replace("*", () => middle)));
  });
  return baseUrl ? [...mapped, resolve(baseUrl, specifier)] : mapped;
}

/** The mappings of the nearest tsconfig.json or jsconfig.json, and of the files in its `references`. */
function mappingsAbove(folder: string): Mapping[] {
  const file = ["tsconfig.json", "jsconfig.json"].map((name) => join(folder, name)).find(isFile);
  if (!file) return dirname(folder) === folder ? [] : mappingsAbove(dirname(folder));
  const references: { path: string }[] = readConfig(file).references ?? [];
  return [file, ...references.map(({ path }) => resolve(folder, path)).filter(isFile)].map(mappingOf);
}

function mappingOf(file: string): Mapping {
  const { extends: bases = [], compilerOptions: { paths, baseUrl } = {} } = readConfig(file), folder = dirname(file);
  const inherited = [bases].flat()
    .flatMap((base: string) => [base, `${base}.json`].map((name) => resolve(folder, name)).filter(isFile));
  const own = [paths && { paths, folder }, baseUrl && { baseUrl: resolve(folder, baseUrl) }];
  return Object.assign({}, ...inherited.map(mappingOf), ...own);
}

/** Parses JSON that may have comments and trailing commas. */
function readConfig(file: string): ReturnType<typeof JSON.parse> {
  const text = fs().readFileSync(file, "utf8").trim()
    .replace(/("(?:\\.|[^"\\])*")|\/\/.*|\/\*[^]*?\*\//g, "$1")
    .replace(/("(?:\\.|[^"\\])*")|,(?=\s*[}\]])/g, "$1");
  return JSON.parse(text);
}

/** Loaded on demand, because on Deno a static import would slow the start of every thread. */
function fs(): typeof import("node:fs") {
  return process.getBuiltinModule("node:fs");
}

function isFile(path: string): boolean {
  try {
    return fs().statSync(path).isFile();
  } catch {
    return false;
  }
}
