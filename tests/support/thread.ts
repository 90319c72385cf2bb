// Runs the exported functions of a module on another thread. Importing this file does not import the library.

import { Worker as NodeWorker } from "node:worker_threads";
import type { Reply, Request } from "./thread_main.ts";

/** "web" is Deno's own Worker. */
export type ThreadKind = "node" | "web";

export const threadKinds: readonly ThreadKind[] = "Deno" in globalThis ? ["node", "web"] : ["node"];

/** Declared with `await using`, it is terminated at the end of the block. */
export interface Thread extends AsyncDisposable {
  /** Calls an export. Arguments, result and error go through `postMessage`, so of an error's class only `name` is kept. */
  // deno-lint-ignore no-explicit-any
  run(name: string, ...args: unknown[]): Promise<any>;
  /** Runs that have not finished stay pending. */
  terminate(): Promise<void>;
}

const ENTRY = new URL("./thread_main.ts", import.meta.url);

function connect(kind: ThreadKind, receive: (reply: Reply) => void) {
  if (kind === "node") return new NodeWorker(ENTRY).on("message", receive);
  const worker = new Worker(ENTRY, { type: "module" });
  worker.onmessage = ({ data }) => receive(data);
  return worker;
}

/** Starts a thread, which imports `module` at its first run. */
export function spawnThread(module: URL | string, kind: ThreadKind = "node"): Thread {
  const runs: { resolve(value: unknown): void; reject(error: unknown): void }[] = [];
  const worker = connect(kind, ({ id, value, error }) => {
    if (error) runs[id].reject(Object.assign(new Error(), error));
    else runs[id].resolve(value);
  });
  async function terminate(): Promise<void> {
    await worker.terminate();
  }
  return {
    run(name, ...args) {
      return new Promise((resolve, reject) => {
        const id = runs.push({ resolve, reject }) - 1;
        worker.postMessage({ id, module: String(module), name, args } satisfies Request);
      });
    },
    terminate,
    [Symbol.asyncDispose]: terminate,
  };
}

/** Calls one export of `module` on a new `node:worker_threads` worker, which has ended by the time this settles. */
export async function inThread(module: URL | string, name: string, ...args: unknown[]): ReturnType<Thread["run"]> {
  await using thread = spawnThread(module);
  return await thread.run(name, ...args);
}
