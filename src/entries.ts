/** Where the file that a thread of this kind starts from is. The npm build keeps them beside this code, as ".js". */
export function entryOf(kind: "coordinator" | "host"): URL {
  const extension = new URL(import.meta.url).pathname.endsWith(".ts") ? "ts" : "js";
  return new URL(`./${kind}_main.${extension}`, import.meta.url);
}
