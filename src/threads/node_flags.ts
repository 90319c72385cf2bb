// Node hands its flags down to every worker. These are the ones that do not simply work there.
import { createRequire } from "node:module";
import { isAbsolute, join } from "node:path";
import process from "node:process";

/** The words of NODE_OPTIONS and of the command line, up to the script. */
function flags(): string[] {
  // Deno has no such flags, and reading the environment would take a permission.
  if (process.versions.deno) return [];
  const options = process.env.NODE_OPTIONS?.match(/(?:"[^"]*"|\S)+/g)?.map((word) => word.replaceAll('"', "")) ?? [];
  if (process.env.NODE_PRESERVE_SYMLINKS === "1") options.push("--preserve-symlinks");
  return [...options, ...process.execArgv];
}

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

/**
 * If the program runs under tsx, makes this thread load TypeScript with it too. Before the latest releases of Node 22,
 * tsx registers itself on the main thread alone.
 */
export function adoptTsx(): void {
  const loader = valuesOf("--import").find((value) => /^tsx(\/esm)?$|[\\/]tsx[\\/]dist[\\/].*\.mjs$/.test(value));
  if (!loader) return;
  const neighbour = URL.canParse(loader) || isAbsolute(loader) ? loader : join(process.cwd(), "package.json");
  createRequire(neighbour)("tsx/esm/api").register();
}
