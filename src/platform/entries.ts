/**
 * Where the file that a thread of this kind starts from is. The npm build keeps them beside this code, as ".js".
 *
 * @throws {Error} If this code cannot tell where it is.
 */
export function entryOf(kind: "coordinator" | "host"): URL {
  const here: string | undefined = import.meta.url;
  if (!here) throw new Error("the library has been bundled as CommonJS, and cannot find its own files");
  return new URL(new URL(here).pathname.endsWith(".ts") ? `../${kind}_main.ts` : `./${kind}_main.js`, here);
}
