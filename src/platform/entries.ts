// Where the library's threads start from.

/**
 * The module that a thread of this kind starts from. In the npm build, the URLs of all modules differ only in the name
 * at their end, also inside a bundle, where they are not files (tools/link.js).
 *
 * @throws {Error} If this code cannot tell where it is.
 */
export function entryOf(kind: "coordinator" | "host"): URL {
  const here: string | undefined = import.meta.url;
  if (!here) throw new Error("the library has been bundled as CommonJS, and cannot find its own files");
  if (new URL(here).pathname.endsWith(".ts")) return new URL(`../${kind}_main.ts`, here);
  return new URL(here.replace(/[^/#]*$/, `${kind}_main.js`));
}
