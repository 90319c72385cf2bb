// Where the library's threads start from.

/**
 * The module that a thread of this kind starts from. In the npm build, all modules' URLs differ only in the final name.
 * That holds inside a bundle too, where they are `data:` URLs that end in `#name` (tools/link.js).
 *
 * @throws {Error} If this code cannot tell where it is.
 */
export function entryOf(kind: "coordinator" | "host"): URL {
  const here: string | undefined = import.meta.url;
  if (!here) throw new Error("the library has been bundled as CommonJS, and cannot find its own files");
  if (new URL(here).pathname.endsWith(".ts")) return new URL(`../${kind}_main.ts`, here);
  return new URL(here.replace(/[^/#]*$/, `${kind}_main.js`));
}
