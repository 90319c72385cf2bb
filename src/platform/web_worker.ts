// Threads in a `node:cluster` worker on Deno. There each `node:worker_threads` worker takes itself for the cluster's
// worker as it boots, and dies. A web Worker leaves that boot for later, so this starts one, boots it without the
// cluster's id, and gives it as much of the other kind's interface as the library uses.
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

/** The thread's first module. It has no top-level await, during which Deno would lose the message. */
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

/** Whether this process needs such threads, and Deno has what they are made of. */
export function usesWebWorkers(): boolean {
  if (!isDeno || refMethod() === undefined) return false;
  const boot = scope.Deno[scope.Deno.internal]?.__nodeBootstrapArgs;
  if (boot) return Boolean(boot.nodeClusterUniqueId);
  // A process with no channel to its parent is no cluster's worker, and is spared loading that module.
  return "send" in process && Reflect.get(process.getBuiltinModule("node:cluster"), "isWorker") === true;
}

/** A web Worker that emits "message", "error" and "exit". It has no heap limit, and a busy loop outlives it. */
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

/** Environment data cannot be listed. The entry of a bundled library has its code there, and quotes the key. */
function environmentFor(entry: URL): Map<string, unknown> {
  const quoted = entry.protocol === "data:" ? decodeURIComponent(entry.href).match(/"[^"]+"/g) ?? [] : [];
  return new Map(quoted.map((text) => text.slice(1, -1)).map((key) => [key, getEnvironmentData(key)]));
}

/** Deno keys it by a symbol with no description. */
function refMethod(): symbol | undefined {
  return Object.getOwnPropertySymbols(scope.Worker.prototype).find((key) => key.description === undefined);
}
