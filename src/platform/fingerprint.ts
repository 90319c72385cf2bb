// Tells whether two threads have loaded the same code from one URL. Each imports the module from disk for itself, and a
// deploy may replace the files in between.
import process from "node:process";
import { fileURLToPath } from "node:url";
import { soon } from "./clock.ts";

/** The relative path in a static import or a `require`. A match in a comment or a string does no harm. */
const RELATIVE_IMPORT = /\b(?:from\s*|import\s*|require\(\s*)["'](\.\.?\/[^"'\n?#]+)["']/g;
const SOURCE_FILE = /\.(?:[cm]?[jt]sx?|json)$/;

interface DenoFiles {
  permissions: { querySync(permission: { name: "read"; path: string }): { state: string } };
  readTextFileSync(path: string): string;
}

const deno = (globalThis as { Deno?: DenoFiles }).Deno;

interface Source {
  readonly hash: number;
  readonly imports: readonly string[];
}

/** Each file as this thread first read it, by URL. This mirrors the runtime's module cache. */
const loaded = new Map<string, Source | undefined>();
/** Fingerprints by module, cached until the next microtask, because one module may declare many actors. */
const recent = new Map<string, number>();

/**
 * For a module that is being evaluated: a hash of its text, and of the files that it imports by relative paths, at any
 * depth. It is 0 if the module is not a file that may be read.
 */
export function fingerprintOfLoaded(module: string): number {
  if (recent.size === 0) soon(() => recent.clear());
  if (!recent.has(module)) recent.set(module, fingerprint(module, loaded));
  return recent.get(module)!;
}

/** As `fingerprintOfLoaded`, for the files as they are now. */
export function fingerprintOnDisk(module: string): number {
  return fingerprint(module, new Map());
}

function fingerprint(module: string, sources: Map<string, Source | undefined>): number {
  const reached = new Set([module]);
  let hash = 0;
  for (const url of reached) {
    if (!sources.has(url)) sources.set(url, read(url));
    const source = sources.get(url);
    if (!source) continue;
    hash = mix(hash, source.hash) || 1;
    for (const imported of source.imports) reached.add(imported);
  }
  return hash;
}

function read(url: string): Source | undefined {
  const text = textAt(url);
  if (text === undefined) return undefined;
  let hash = text.length;
  for (let i = 0; i < text.length; i++) hash = mix(hash, text.charCodeAt(i));
  // A path in `require` may omit its extension.
  const paths = [...text.matchAll(RELATIVE_IMPORT)]
    .flatMap(([, path]) => SOURCE_FILE.test(path) ? [path] : [`${path}.js`, `${path}.ts`, `${path}/index.js`]);
  return { hash, imports: paths.map((path) => new URL(path, url).href) };
}

function textAt(url: string): string | undefined {
  try {
    const path = fileURLToPath(url);
    if (!deno) return process.getBuiltinModule("node:fs").readFileSync(path, "utf8");
    // Without the permission, Deno would ask the user for it.
    if (deno.permissions.querySync({ name: "read", path }).state === "granted") return deno.readTextFileSync(path);
  } catch {
    // The module is remote, missing or unreadable.
  }
}

/** One step of FNV-1a. */
function mix(hash: number, value: number): number {
  return Math.imul(hash ^ value, 0x01000193);
}
