// What kind of thread this is, and the few things that Deno and Node do differently.
import { Buffer } from "node:buffer";
import { realpathSync, writeSync } from "node:fs";
import { createRequire } from "node:module";
import process from "node:process";
import { pathToFileURL } from "node:url";
import { isMainThread, type ResourceLimits, Worker, workerData } from "node:worker_threads";
import { entryOf } from "./entries.ts";
import { mustImportEntry } from "./node_flags.ts";
import type { Role } from "../protocol/messages.ts";

interface Locks {
  request(name: string, options: object, callback: (lock: unknown) => unknown): Promise<unknown>;
  query(): Promise<{ held: { name: string }[] }>;
}

const scope = globalThis as {
  Deno?: { mainModule?: string };
  WorkerGlobalScope?: unknown;
  location?: { href: string };
  navigator?: unknown;
};

export const isDeno: boolean = scope.Deno !== undefined;

/** The job of this thread, if the library started it. */
export const role: Role | undefined = (workerData as { soloist?: Role } | null | undefined)?.soloist;

/**
 * Whether this thread lasts as long as the process. Deno says `isMainThread` of its web Workers too, and
 * `deno serve --parallel` has many threads of which this is true.
 */
export const isLasting: boolean = isMainThread && !(isDeno && scope.WorkerGlobalScope);

/** Whether `module` is the script that this thread started with. */
export function isScript(module: string): boolean {
  if (isDeno) return module === scope.Deno!.mainModule || module === scope.location?.href;
  return module === (nodeScript ??= findNodeScript());
}

let nodeScript: string | undefined;

function findNodeScript(): string {
  try {
    // Resolved as Node did it, since the command may have left the extension out or gone through a link.
    return pathToFileURL(realpathSync(createRequire(process.argv[1]).resolve(process.argv[1]))).href;
  } catch {
    return "none, as under --eval";
  }
}

/** Starts one of the library's threads. */
export function startThread(job: Role, maxHeapMb?: number): Worker {
  const entry = entryOf(job.kind);
  // A worker's entry cannot be a remote URL, as a module from JSR has, nor always a file, but it may import either.
  const importer = `data:text/javascript,${encodeURIComponent(`import ${JSON.stringify(entry.href)};`)}`;
  return new Worker(entry.protocol === "file:" && !mustImportEntry() ? entry : new URL(importer), {
    name: `soloist ${job.kind}`,
    workerData: { soloist: job },
    transferList: job.kind === "host" ? [job.port] : [],
    // An actor's module may read the command line, and must then find the same on every thread.
    argv: process.argv.slice(2),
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

function locks(): Locks {
  return (scope.navigator as { locks: Locks }).locks;
}

/**
 * Deno: holds a lock until this thread ends, unless another has it. The lock keeps the thread alive. It also makes
 * `terminate` stop a busy loop, which Deno otherwise lets run.
 */
export function holdLock(name: string): Promise<boolean> {
  return new Promise((resolve, reject) => {
    // The request is rejected as well if the lock is stolen later, which then changes nothing.
    locks().request(name, { ifAvailable: true }, (lock) => {
      resolve(lock !== null);
      return lock && new Promise(() => {});
    }).catch(reject);
  });
}

/** Deno: takes a lock from its holder at once. */
export function stealLock(name: string): void {
  locks().request(name, { steal: true }, () => {});
}

/** Deno: resolves when the thread that holds the lock has ended. */
export function whenReleased(name: string): Promise<unknown> {
  return locks().request(name, {}, () => {});
}

/**
 * Deno: leaves a mark that other threads can see until this one ends, even while it is blocked, and that does not
 * keep it alive as holding a lock would. Deno takes the lock and then reads `signal.aborted`, so a throw from there
 * leaves the lock taken with nothing waiting on it. Should that change there is no mark, which callers allow for.
 */
export function leaveMark(name: string): void {
  const signal = Object.defineProperty(new AbortController().signal, "aborted", {
    get(): never {
      throw new Error("The mark is left");
    },
  });
  const expected = (): void => {};
  locks().request(name, { mode: "shared", signal }, expected).catch(expected);
}

/** Deno: the names of the locks and marks that any thread has. */
export async function heldLocks(): Promise<string[]> {
  return (await locks().query()).held.map(({ name }) => name);
}

/**
 * Node passes a worker's output through its parents' event loops, so it comes late, or not at all if the process ends
 * first. This makes the thread write its own.
 */
export function printDirectly(): void {
  if (isDeno) return;
  for (const [descriptor, stream] of [[1, process.stdout], [2, process.stderr]] as const) {
    stream._writev = (chunks, done) => {
      for (const { chunk, encoding } of chunks) writeAll(descriptor, Buffer.from(chunk, encoding));
      done();
    };
  }
}

function writeAll(descriptor: number, bytes: Uint8Array): void {
  for (let written = 0; written < bytes.length;) {
    try {
      written += writeSync(descriptor, bytes, written);
    } catch (error) {
      // A full pipe drains; anything else means that nobody is reading.
      if ((error as { code?: string }).code !== "EAGAIN") return;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1);
    }
  }
}
