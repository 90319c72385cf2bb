// Looking at a file, as cheaply as the runtime allows.
import { statSync } from "node:fs";

interface Stats {
  readonly dev: number;
  readonly ino: number | null;
  readonly size: number;
  readonly ctime: Date | null;
}

/** Deno's node:fs takes three times as long, which a stored call would notice. */
const native = (globalThis as { Deno?: { statSync(path: string): Stats } }).Deno?.statSync;

/** What is at a path. */
export interface FileLook {
  /** Tells the file from any other that exists at the same time, whatever their names are. */
  readonly id: string;
  readonly size: number;
  /** When it last changed, which for a folder is when a name in it came or went. Milliseconds since 1970, or NaN. */
  readonly changed: number;
}

/** Undefined if the path leads nowhere, for whatever reason. It does not open the file, and so drops no lock on it. */
export function lookAt(path: string): FileLook | undefined {
  try {
    const { dev, ino, size, ctime } = (native ?? statSync)(path);
    // Bigints are slow to make, and few file systems number their files past what a number holds.
    const exact = native || Number.isSafeInteger(ino) ? ino : statSync(path, { bigint: true }).ino;
    return { id: `${dev}:${exact}`, size, changed: ctime?.getTime() ?? NaN };
  } catch {
    return undefined;
  }
}
