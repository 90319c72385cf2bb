// Starting the library's threads.
import process from "node:process";
import { type MessagePort, type ResourceLimits, SHARE_ENV, Worker, workerData } from "node:worker_threads";
import { entryOf } from "./entries.ts";
import { mustImportEntry } from "./node_flags.ts";
import { isDeno } from "./runtime.ts";
import { usesWebWorkers, WebThread } from "./web_worker.ts";

/** What a thread is started to do, with whatever else its kind needs. */
interface Job {
  readonly kind: "coordinator" | "host";
  readonly port?: MessagePort;
}

/** The job of this thread, if the library started it. */
export const ownJob: Job | undefined = (workerData as { soloist?: Job } | null | undefined)?.soloist;

/** Starts one of the library's threads. */
export function startThread<J extends Job>(job: J, maxHeapMb?: number): Worker {
  const entry = entryOf(job.kind);
  const options = {
    name: `soloist ${job.kind}`,
    workerData: { soloist: job },
    transferList: job.port ? [job.port] : [],
    // An actor's module may read the command line and the environment, and must then find the same on every thread.
    argv: process.argv.slice(2),
  };
  if (usesWebWorkers()) return new WebThread(entry, { ...options, environmentData: new Map() }) as unknown as Worker;
  // A worker's entry cannot be a remote URL, as a module from JSR has, nor always a file, but it may import either.
  const importer = `data:text/javascript,${encodeURIComponent(`import ${JSON.stringify(entry.href)};`)}`;
  return new Worker(entry.protocol === "file:" && !mustImportEntry() ? entry : new URL(importer), {
    ...options,
    env: SHARE_ENV,
    resourceLimits: maxHeapMb ? heapLimits(maxHeapMb) : undefined,
  });
}

/**
 * Node gives a thread at its limit 16 MiB more to end in, and aborts the process if that is not enough. One collection
 * can move the whole young generation into the limited part, so the young generation has to be smaller than that.
 */
function heapLimits(maxHeapMb: number): ResourceLimits {
  return { maxOldGenerationSizeMb: maxHeapMb, ...(isDeno ? {} : { maxYoungGenerationSizeMb: 12 }) };
}
