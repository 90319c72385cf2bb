// This folder hides the differences between Deno and Node, one concern to a file. This file detects the runtime and
// names its traits: code outside the folder tests a trait, never the runtime's name. Where the library depends on
// undocumented behaviour, docs/contributing/runtime-internals.md says so.
import { isMainThread } from "node:worker_threads";

const scope = globalThis as { Deno?: unknown; WorkerGlobalScope?: unknown };

export const isDeno: boolean = scope.Deno !== undefined;

/**
 * Whether this thread lasts as long as the process. `isMainThread` is not enough, because Deno sets it in web Workers
 * too. Under `deno serve --parallel`, many threads are lasting.
 */
export const lastsWithProcess: boolean = isMainThread && !(isDeno && scope.WorkerGlobalScope);

/** Whether threads find each other by process-wide locks, because not all of them inherit environment data. */
export const findsByLocks: boolean = isDeno;

/** Whether a worker started by another worker waits half a second for a debugger, even if there is none. */
export const delaysNestedWorkers: boolean = isDeno;

/** Whether a worker that is terminated while blocked keeps running, so that only its parent knows it was terminated. */
export const terminatesLate: boolean = isDeno;

/** Whether closing a thread's last BroadcastChannel can make a channel opened just afterwards miss its messages. */
export const losesReopenedChannels: boolean = isDeno;

/** Whether `Buffer.write` is a memcpy. Deno's is ten times slower than a plain loop. */
export const writesTextFast: boolean = !isDeno;

/** The remedy to show when the program lacks the permission to start threads. */
export const THREAD_PERMISSION: string = isDeno
  ? "Run Deno with --allow-read (-R), which lets a thread load its code"
  : "Run Node with --allow-worker";

/** Whether an actor's thread can imitate the bundler or dev server that loaded a module for the caller. */
export const followsTools: boolean = !isDeno;
