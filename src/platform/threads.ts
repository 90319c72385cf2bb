// Starting the library's threads.
import process from "node:process";
import {
  MessageChannel,
  type MessagePort,
  receiveMessageOnPort,
  type ResourceLimits,
  SHARE_ENV,
  Worker,
  workerData,
} from "node:worker_threads";
import { entryOf } from "./entries.ts";
import { mustImportEntry } from "./node_flags.ts";
import { isDeno } from "./runtime.ts";
import { usesWebWorkers, WebThread } from "./web_worker.ts";

/** What a thread is started to do, with whatever else its kind needs. */
interface Job {
  readonly kind: "coordinator" | "host";
  readonly port?: MessagePort;
}

/** Placeholder for a job that will come through `port`. The parent sets `assigned` once it has sent one or given up. */
interface Promised extends Job {
  readonly assigned?: Int32Array;
}

/** A thread that is loading its code, and has no job yet. */
export interface SpareThread {
  readonly worker: Worker;
  /** Gives the thread its job, or with undefined lets it end. Call it once. */
  assign(job: Job | undefined): void;
}

const given = (workerData as { soloist?: Promised } | null | undefined)?.soloist;

/** The job of this thread, if the library started it. */
export const ownJob: Job | undefined = given?.assigned ? waitForJob(given.port!, given.assigned) : given;

/** Starts a thread before its job is known, so that it can boot at the same time as the coordinator. */
export function startSpareThread(kind: Job["kind"], maxHeapMb?: number): SpareThread {
  const { port1, port2 } = new MessageChannel(), assigned = new Int32Array(new SharedArrayBuffer(4));
  return {
    worker: startThread({ kind, port: port2, assigned }, maxHeapMb),
    assign(job) {
      if (job) port1.postMessage(job, job.port ? [job.port] : []);
      Atomics.store(assigned, 0, 1);
      Atomics.notify(assigned, 0);
      port1.close();
    },
  };
}

/** Blocks, because other modules read the job as they are evaluated. Their files are all loaded by this point. */
function waitForJob(port: MessagePort, assigned: Int32Array): Job {
  Atomics.wait(assigned, 0, 0);
  const job = receiveMessageOnPort(port)?.message;
  port.close();
  return job ?? process.exit();
}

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
  if (usesWebWorkers()) return new WebThread(entry, options) as unknown as Worker;
  // A worker cannot start from a remote URL, such as JSR's, nor from a file under some flags. It can import either.
  const importer = `data:text/javascript,${encodeURIComponent(`import ${JSON.stringify(entry.href)};`)}`;
  return new Worker(entry.protocol === "file:" && !mustImportEntry() ? entry : new URL(importer), {
    ...options,
    env: isInJest() ? { ...process.env } : SHARE_ENV,
    resourceLimits: maxHeapMb ? heapLimits(maxHeapMb) : undefined,
  });
}

/** Jest runs a test in a realm of its own, whose `process.env` is a copy that a thread could not share. */
function isInJest(): boolean {
  return !(Worker instanceof Function) && "JEST_WORKER_ID" in process.env;
}

/**
 * Node gives a thread that reaches its limit 16 MiB more to exit in, and aborts the process if that is not enough. One
 * collection can promote the whole young generation into the old one, so the young generation must be under 16 MiB.
 */
function heapLimits(maxHeapMb: number): ResourceLimits {
  return { maxOldGenerationSizeMb: maxHeapMb, ...(isDeno ? {} : { maxYoungGenerationSizeMb: 12 }) };
}
