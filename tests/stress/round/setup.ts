// How a thread learns of its round. Hosts inherit the environment data, but a web Worker has to be told.

import { getEnvironmentData, setEnvironmentData } from "node:worker_threads";
import type { JournalMemory } from "./journal.ts";

const KEY = "stress round";

export interface Setup {
  seed: number;
  folder: string;
  memory: JournalMemory;
}

/** Must come before the import of round.ts. */
export function join(setup: Setup): void {
  setEnvironmentData(KEY, setup);
}

export function joined(): Setup {
  return getEnvironmentData(KEY) as Setup;
}
