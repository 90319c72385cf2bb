// Each node:cluster worker has its own actors unless it calls `shareAcrossProcesses`. That is rarely intended, so a
// worker that has neither done that nor set `perProcess` gets one warning.
import { warnOnce } from "../base/warnings.ts";
import { isClusterWorker } from "../platform/cluster.ts";
import { lastsWithProcess } from "../platform/runtime.ts";
import type { Settings } from "../protocol/messages.ts";
import { applySettings, onCoordinator, sharedState } from "./discovery.ts";

/** Bits of one shared word. Only the main thread can see that the process is a worker. */
const WORKER = 1, USED = 2, ANSWERED = 4;

/** The bits that this thread has set. On Deno it may set them before it has the shared heap to publish them in. */
let known = 0;
let group: Settings["group"];

if (lastsWithProcess && isClusterWorker()) note(WORKER);

/** The group of processes that this one shares its actors with. */
export function currentGroup(): Settings["group"] {
  return group ?? sharedState()?.group;
}

/** Makes the coordinators that start from now on take part in a group. */
export function setGroup(recipe: Settings["group"]): void {
  applySettings({ group: group = recipe });
  allowPerProcess();
}

/** Suppresses the warning, because the program has made an explicit choice. */
export function allowPerProcess(): void {
  note(ANSWERED);
}

/** Call this on any use of an actor or a counter that may be this thread's first. */
export function warnIfPerProcess(): void {
  note(USED);
}

function note(fact: number): void {
  if (known & fact) return;
  known |= fact;
  if (!sharedState() && known === fact) onCoordinator(review);
  review();
}

/** Publishes this thread's bits, and warns if the process is a worker that uses actors and has made no choice. */
function review(): void {
  const word = sharedState()?.heap.words("cluster", 1);
  if ((word ? Atomics.or(word, 0, known) | known : known) !== (WORKER | USED)) return;
  warnOnce(
    "per process",
    "this process is a worker of node:cluster or PM2, and each worker has actors, collections and counters of its own. " +
      'To share actors and collections, first await shareAcrossProcesses(folder) from "@soloist/actors/processes". ' +
      "If each is meant to have its own, call configure({ perProcess: true })",
  );
}
