// A `stat` that uses the runtime's cheapest API.
import { statSync } from "node:fs";

interface Stats {
  readonly dev: number;
  readonly ino: number | null;
  readonly size: number;
  readonly ctime: Date | null;
}

/** On Deno, `statSync` from node:fs takes three times as long, enough to slow down calls to stored actors. */
const native = (globalThis as { Deno?: { statSync(path: string): Stats } }).Deno?.statSync;

/** What is at a path. */
export interface FileLook {
  /** The device and inode, which no other file has while this one exists. */
  readonly id: string;
  readonly size: number;
  /** Its ctime in milliseconds since 1970, or NaN. A folder's changes when an entry is added or removed. */
  readonly changed: number;
}

/** Undefined if the path cannot be read for any reason. It does not open the file, as closing would drop its locks. */
export function lookAt(path: string): FileLook | undefined {
  try {
    const { dev, ino, size, ctime } = (native ?? statSync)(path);
    // Bigints are slow to make, and few file systems have inode numbers beyond the safe integers.
    const exact = native || Number.isSafeInteger(ino) ? ino : statSync(path, { bigint: true }).ino;
    return { id: `${dev}:${exact}`, size, changed: ctime?.getTime() ?? NaN };
  } catch {
    return undefined;
  }
}
