// Which runtime this is, and what follows from that. Code outside this folder asks for a trait, never for the name.
import { isMainThread } from "node:worker_threads";

const scope = globalThis as { Deno?: unknown; WorkerGlobalScope?: unknown };

export const isDeno: boolean = scope.Deno !== undefined;

/**
 * Whether this thread lasts as long as the process. Deno says `isMainThread` of its web Workers too, and
 * `deno serve --parallel` has many threads of which this is true.
 */
export const isLasting: boolean = isMainThread && !(isDeno && scope.WorkerGlobalScope);

/** Whether threads find each other by process-wide locks, because not all of them inherit environment data. */
export const findsByLocks: boolean = isDeno;

/** Whether a worker that a worker starts waits half a second for a debugger, whether or not there is one. */
export const delaysNestedWorkers: boolean = isDeno;

/** Whether a worker that is terminated while blocked lives on, so that only its parent knows it is meant to be gone. */
export const terminatesLate: boolean = isDeno;

/** Whether closing a thread's last BroadcastChannel can deafen one that is opened just after. */
export const losesReopenedChannels: boolean = isDeno;

/** Whether `Buffer.write` is a memcpy. Deno's is ten times slower than a plain loop. */
export const writesTextFast: boolean = !isDeno;

/** What lets a program start threads, for one that has been denied that. */
export const THREAD_PERMISSION: string = isDeno
  ? "Run Deno with --allow-read (-R), which lets a thread load its code"
  : "Run Node with --allow-worker";

/** Whether a thread can follow a tool that has compiled a module for another thread. */
export const followsTools: boolean = !isDeno;
