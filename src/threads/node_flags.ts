// Node hands its flags down to every worker. These are the ones that do not simply work there.
import { createRequire } from "node:module";
import { isAbsolute, join } from "node:path";
import process from "node:process";

/** The value of each use of a flag, on the command line or in NODE_OPTIONS. */
function valuesOf(flag: string): string[] {
  // Deno has no such flags, and reading the environment would take a permission.
  if (process.versions.deno) return [];
  const options = process.env.NODE_OPTIONS?.match(/(?:"[^"]*"|\S)+/g)?.map((word) => word.replaceAll('"', "")) ?? [];
  return [...options, ...process.execArgv].flatMap((word, index, words) => {
    if (word === flag) return [words[index + 1]];
    return word.startsWith(`${flag}=`) ? [word.slice(flag.length + 1)] : [];
  });
}

/** Whether Node would refuse to start a worker from a file, as it does under `--input-type`. */
export function refusesFileEntries(): boolean {
  return valuesOf("--input-type").length > 0;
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
