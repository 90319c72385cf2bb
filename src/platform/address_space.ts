// The limit that `ulimit -v` puts on the memory that a process may reserve, whether or not it uses it.
import process from "node:process";

const LIMITS = "/proc/self/limits";

const { Deno: deno } = globalThis as {
  Deno?: {
    permissions: { querySync(permission: { name: "read" }): { state: string } };
    readTextFileSync(path: string): string;
  };
};

let limit: number | undefined;

/** In bytes. Infinity if there is none, or if this program may not find out. */
export function addressSpaceLimit(): number {
  return limit ??= Number(/^Max address space +(\d+)/m.exec(readLimits())?.[1] ?? Infinity);
}

function readLimits(): string {
  if (process.platform !== "linux") return "";
  try {
    if (!deno) return process.getBuiltinModule("node:fs").readFileSync(LIMITS, "latin1");
    // Querying the permission avoids a prompt. Deno's own API is used because Deno is slow to load node:fs.
    return deno.permissions.querySync({ name: "read" }).state === "granted" ? deno.readTextFileSync(LIMITS) : "";
  } catch {
    return "";
  }
}
