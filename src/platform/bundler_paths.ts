// Lets Node find what a bundler would: the `paths` of a tsconfig.json, such as "@/", and files named without their
// extension. It only ever answers for an import that Node has failed to resolve.
import { dirname, join, resolve } from "node:path";
import process from "node:process";
import { fileURLToPath, pathToFileURL } from "node:url";
import { isDeno } from "./runtime.ts";

/** Whether a module that a tool has compiled for one thread can be given its paths on another. */
export const findsBundlerPaths: boolean = !isDeno;

const ENDINGS = ["", ".ts", ".mts", ".js", ".mjs", "/index.ts", "/index.js"];

/** What a tsconfig.json says about imports. `paths` start at `baseUrl`, or else at `folder`. */
interface Mapping {
  readonly paths?: Record<string, string[]>;
  readonly folder?: string;
  readonly baseUrl?: string;
}

type Resolve = (specifier: string, context: { parentURL?: string }, next: (specifier: string) => unknown) => unknown;

let registered = false;

/** Holds for this thread from now on. It does nothing before Node 22.15. */
export function resolveLikeBundlers(): void {
  if (registered) return;
  registered = true;
  (process.getBuiltinModule("node:module") as { registerHooks?(hooks: { resolve: Resolve }): unknown }).registerHooks?.(
    {
      resolve(specifier, { parentURL }, next) {
        try {
          return next(specifier);
        } catch (error) {
          const ours = parentURL?.startsWith("file:") && !parentURL.includes("/node_modules/");
          const file = ours && findFile(specifier, dirname(fileURLToPath(parentURL!)));
          if (!file) throw error;
          return { url: pathToFileURL(fs().realpathSync(file)).href, shortCircuit: true };
        }
      },
    },
  );
}

function findFile(specifier: string, folder: string): string | undefined {
  const paths = specifier.startsWith(".")
    ? [resolve(folder, specifier)]
    : mappingsAbove(folder).flatMap((mapping) => targetsOf(specifier, mapping));
  return paths.flatMap((path) => [...ENDINGS.map((ending) => path + ending), path.replace(/js$/, "ts")]).find(isFile);
}

function targetsOf(specifier: string, { paths = {}, folder, baseUrl }: Mapping): string[] {
  // The pattern with the longest start goes first.
  const patterns = Object.keys(paths).map((pattern) => pattern.split("*")).sort(([a], [b]) => b.length - a.length);
  const mapped = patterns.flatMap((parts) => {
    const [start, end] = parts;
    if (end === undefined ? specifier !== start : !specifier.startsWith(start) || !specifier.endsWith(end)) return [];
    const middle = specifier.slice(start.length, specifier.length - (end?.length ?? 0));
    return paths[parts.join("*")].map((target) => resolve(baseUrl ?? folder!, target.replace("*", () => middle)));
  });
  return baseUrl ? [...mapped, resolve(baseUrl, specifier)] : mapped;
}

/** Those of the nearest configuration, and of the ones that it refers to. */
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

/** JSON, with comments and trailing commas. */
function readConfig(file: string): ReturnType<typeof JSON.parse> {
  const text = fs().readFileSync(file, "utf8").trim()
    .replace(/("(?:\\.|[^"\\])*")|\/\/.*|\/\*[^]*?\*\//g, "$1")
    .replace(/("(?:\\.|[^"\\])*")|,(?=\s*[}\]])/g, "$1");
  return JSON.parse(text);
}

/** Not imported, since on Deno that would slow the start of every thread. */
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
