// Detects that the log may have been replaced, by checking its folder. A stat of the log itself has a hidden cost:
// since Linux 6.13, a file whose times have been read gets a fresh time at its next write, which fsync must store too.
import { realTime } from "../platform/clock.ts";
import { type FileLook, lookAt } from "../platform/files.ts";

/** Two changes this close may give a folder the same timestamp. The coarse tick is for whole-second file systems. */
const TICK_MS = 50, COARSE_TICK_MS = 2100;

/** Watches the entries of one folder. */
export class FolderWatch {
  readonly #path: string;
  #last: FileLook | undefined;

  constructor(path: string) {
    this.#path = path;
  }

  /** False only if no entry has been added, removed or replaced since the last call. */
  mayHaveChanged(): boolean {
    // Read the clock first, so that `time` is no later than the stat.
    const time = realTime(), look = lookAt(this.#path);
    if (look && look.id === this.#last?.id && look.changed === this.#last.changed) return false;
    this.#last = look && time - look.changed > (look.changed % 1000 === 0 ? COARSE_TICK_MS : TICK_MS)
      ? look
      : undefined;
    return true;
  }
}
