// The limit that `ulimit -v` puts on the memory that a process may reserve, whether or not it uses it.
import { readFileSync } from "node:fs";
import process from "node:process";
import { mayRead } from "./runtime.ts";

let limit: number | undefined;

/** In bytes. Infinity if there is none, or if this program may not find out. */
export function addressSpaceLimit(): number {
  return limit ??= process.platform === "linux" && mayRead() ? readLimit() : Infinity;
}

function readLimit(): number {
  try {
    return Number(/^Max address space +(\d+)/m.exec(readFileSync("/proc/self/limits", "latin1"))?.[1] ?? Infinity);
  } catch {
    return Infinity;
  }
}
