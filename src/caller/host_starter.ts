// The coordinator's parent thread starts hosts for it where that is quicker. It starts the first host, which can then
// boot alongside the coordinator. On Deno it starts all of them, since a worker that another worker starts waits half a
// second for a debugger. This is the parent's side, and coordinator/launch.ts is the coordinator's.
import process from "node:process";
import type { Worker } from "node:worker_threads";
import { hostLock, stealLock } from "../platform/locks.ts";
import { terminatesLate } from "../platform/runtime.ts";
import { type SpareThread, startSpareThread, startThread } from "../platform/threads.ts";
import { failedWith, watchEnd } from "../protocol/ending.ts";
import type { HostRole, StarterNews, StarterRequest } from "../protocol/messages.ts";

/** Serves the coordinator's requests, and ends its hosts when it ends, as if they were its children. */
export class HostStarter {
  /** Each live host, with the id of the request that it serves. */
  readonly #hosts = new Map<Worker, number | undefined>();
  #coordinator!: Worker;
  #spare: SpareThread & { readonly maxHeapMb: number } | undefined;

  /** Starts a spare host in advance, for the first request. @throws If no thread can be started. */
  startSpare(maxHeapMb: number): void {
    this.#spare = { ...startSpareThread("host", maxHeapMb), maxHeapMb };
    this.#watch(this.#spare.worker);
  }

  workFor(coordinator: Worker): void {
    this.#coordinator = coordinator;
    // At exit Deno interrupts each worker that holds a lock, and prints an error if the worker notices that before it
    // is told to end. So take the locks away first.
    const stealLocks = (): void => this.#hosts.forEach((_, host) => stealLock(hostLock(host.threadId)));
    if (terminatesLate) process.on("exit", stealLocks);
    coordinator.on("message", (request: StarterRequest) => this.#serve(request));
    coordinator.on("exit", () => {
      process.off("exit", stealLocks);
      this.dismissSpare();
      for (const host of [...this.#hosts.keys()]) host.terminate();
    });
  }

  /** Lets the host that `startSpare` started end, unless it has been put to use. */
  dismissSpare(): void {
    if (!this.#spare) return;
    this.#spare.assign(undefined);
    this.#hosts.delete(this.#spare.worker);
    this.#spare = undefined;
  }

  #serve(request: StarterRequest): void {
    const { id } = request;
    if (request.type === "terminate") return this.#hosts.forEach((served, host) => served === id && host.terminate());
    try {
      if (Atomics.exchange(request.taken, 0, 1) === 0) this.#hosts.set(this.#start(request.job, request.maxHeapMb), id);
    } catch (error) {
      this.#send({ id, ending: failedWith(error) });
    }
    this.dismissSpare();
  }

  #start(job: HostRole, maxHeapMb: number): Worker {
    const spare = this.#spare;
    if (spare?.maxHeapMb !== maxHeapMb) return this.#watch(startThread(job, maxHeapMb));
    this.#spare = undefined;
    spare.assign(job);
    return spare.worker;
  }

  #watch(host: Worker): Worker {
    this.#hosts.set(host, undefined);
    watchEnd(host, (ending) => {
      const id = this.#hosts.get(host);
      this.#hosts.delete(host);
      if (id !== undefined) this.#send({ id, ending });
      else if (host === this.#spare?.worker) this.dismissSpare();
    });
    host.unref();
    return host;
  }

  #send(news: StarterNews): void {
    this.#coordinator.postMessage(news);
  }
}
