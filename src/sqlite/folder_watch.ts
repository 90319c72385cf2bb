// Tells from its folder that a file is still the one it was. Looking at the log itself costs far more than the look:
// since Linux 6.13, a file whose times have been read gets a fresh time at its next write, which fsync then stores too.
import { realTime } from "../platform/clock.ts";
import { type FileLook, lookAt } from "../platform/files.ts";

/** Two changes this close may give a folder the same time. The second is for file systems that keep whole seconds. */
const TICK_MS = 50, COARSE_TICK_MS = 2100;

/** The names in one folder. */
export class FolderWatch {
  readonly #path: string;
  #last: FileLook | undefined;

  constructor(path: string) {
    this.#path = path;
  }

  /** False only if no name has come, gone or changed hands since the last call. */
  mayHaveChanged(): boolean {
    // The time is taken first, so that it is no later than the look.
    const time = realTime(), look = lookAt(this.#path);
    if (look && look.id === this.#last?.id && look.changed === this.#last.changed) return false;
    this.#last = look && time - look.changed > (look.changed % 1000 === 0 ? COARSE_TICK_MS : TICK_MS)
      ? look
      : undefined;
    return true;
  }
}
