// Threads for a `node:cluster` worker on Deno. There, a `node:worker_threads` worker mistakes itself for the cluster
// worker during Deno's Node bootstrap, and dies. A web Worker defers that bootstrap. So this starts a web Worker, runs
// the bootstrap without the cluster's id, and adds the parts of Node's Worker interface that the library uses.
import { EventEmitter } from "node:events";
import process from "node:process";
import { getEnvironmentData, type MessagePort } from "node:worker_threads";
import { isDeno } from "./runtime.ts";

interface WebWorker {
  onmessage(event: { data: { type?: string; value?: number } }): void;
  onerror(event: { message: string; preventDefault(): void }): void;
  postMessage(message: unknown, transfer?: unknown[]): void;
  terminate(): void;
  [privateMethod: symbol]: (ref: boolean) => void;
}

const scope = globalThis as unknown as {
  Deno: {
    internal: symbol;
    [internal: symbol]: { __nodeBootstrapArgs?: { nodeClusterUniqueId?: string } } | undefined;
  };
  Worker: { new (url: string, options: object): WebWorker; prototype: WebWorker };
};

/** The thread's first module. It has no top-level await, because Deno would lose a message that arrived meanwhile. */
const BOOT = `
import process from "node:process";
import "node:module";
addEventListener("message", ({ data: { entry, options } }) => {
  const boot = Deno[Deno.internal].__nodeBootstrapArgs;
  if (!boot || !globalThis.nodeBootstrap) throw new Error("this Deno cannot start a thread in a node:cluster worker");
  const maybeWorkerMetadata = [{ ...options, isWorkerThread: true, execArgv: [] }];
  nodeBootstrap({ ...boot, nodeClusterUniqueId: undefined, maybeWorkerMetadata });
  const announceExit = (value = 0) => postMessage({ type: "WORKER_EXIT", value });
  for (const [owner, name] of [[process, "reallyExit"], [Deno, "exit"], [globalThis, "close"]]) {
    const exit = owner[name];
    owner[name] = (code) => (announceExit(code), exit(code));
  }
  postMessage({ type: "WORKER_ID", value: boot.workerId });
  import(entry);
}, { once: true });`;

/** Whether this process is a cluster worker on Deno, and Deno has the internals that WebThread needs. */
export function usesWebWorkers(): boolean {
  if (!isDeno || refMethod() === undefined) return false;
  const boot = scope.Deno[scope.Deno.internal]?.__nodeBootstrapArgs;
  if (boot) return Boolean(boot.nodeClusterUniqueId);
  // A process with no channel to its parent cannot be a cluster worker, so skip the slow load of node:cluster.
  return "send" in process && Reflect.get(process.getBuiltinModule("node:cluster"), "isWorker") === true;
}

/** A web Worker that emits "message", "error" and "exit". It has no heap limit, and `terminate` stops no busy loop. */
export class WebThread extends EventEmitter {
  threadId = -1;
  readonly #worker: WebWorker;
  #ended = false;

  constructor(entry: URL, options: { name: string; transferList: MessagePort[] }) {
    super();
    const { transferList, ...rest } = options;
    const boot = `data:text/javascript,${encodeURIComponent(BOOT)}`;
    const worker = this.#worker = new scope.Worker(boot, { type: "module", name: options.name });
    worker.postMessage(
      { entry: entry.href, options: { ...rest, environmentData: environmentFor(entry) } },
      transferList,
    );
    worker.onmessage = ({ data }) => {
      if (data.type === "WORKER_ID") this.threadId = data.value!;
      else if (data.type === "WORKER_EXIT") this.#end(data.value!);
      // Deno's own notices have the same prefix.
      else if (!data.type?.startsWith("WORKER_")) this.emit("message", data);
    };
    worker.onerror = (event) => {
      event.preventDefault();
      this.emit("error", new Error(event.message));
      this.terminate();
    };
  }

  postMessage(message: unknown): void {
    this.#worker.postMessage(message);
  }

  unref(): void {
    this.#worker[refMethod()!](false);
  }

  terminate(): void {
    this.#worker.terminate();
    this.#end(1);
  }

  #end(code: number): void {
    if (this.#ended) return;
    this.#ended = true;
    this.emit("exit", code);
  }
}

/** Environment data cannot be listed. A bundled library keeps its code there, under a key that its entry URL quotes. */
function environmentFor(entry: URL): Map<string, unknown> {
  const quoted = entry.protocol === "data:" ? decodeURIComponent(entry.href).match(/"[^"]+"/g) ?? [] : [];
  return new Map(quoted.map((text) => text.slice(1, -1)).map((key) => [key, getEnvironmentData(key)]));
}

/** The key of the private method that refs or unrefs a web Worker. It is a symbol with no description. */
function refMethod(): symbol | undefined {
  return Object.getOwnPropertySymbols(scope.Worker.prototype).find((key) => key.description === undefined);
}
