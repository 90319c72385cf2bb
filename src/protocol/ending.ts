// Describes how a thread ended, for error messages.
import type { Worker } from "node:worker_threads";
import { messageOf } from "../base/errors.ts";
import type { Ending } from "./messages.ts";

export const OUT_OF_MEMORY: Ending = "ran out of memory (see maxHeapMb)";

/** Calls `onEnd` once, when the worker has ended in whatever way. */
export function watchEnd(worker: Worker, onEnd: (ending: Ending) => void): void {
  let failure: Ending | undefined;
  worker.on("error", (error) => failure = failedWith(error));
  worker.once("exit", (code) => onEnd(failure ?? `exited with code ${code}`));
}

export function failedWith(error: unknown): Ending {
  const outOfMemory = (error as { code?: unknown } | null | undefined)?.code === "ERR_WORKER_OUT_OF_MEMORY";
  return outOfMemory ? OUT_OF_MEMORY : `failed with "${messageOf(error).split("\n")[0]}"`;
}
