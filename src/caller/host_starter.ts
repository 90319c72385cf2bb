// Deno makes a worker that another worker starts wait half a second for a debugger, whether or not there is one. So
// where the coordinator's parent is a main thread, it starts the hosts on the coordinator's behalf. This is its part;
// launch.ts has the coordinator's.
import process from "node:process";
import type { Worker } from "node:worker_threads";
import { hostLock, stealLock } from "../platform/locks.ts";
import { startThread } from "../platform/threads.ts";
import { failedWith, watchEnd } from "../protocol/ending.ts";
import type { StarterNews, StarterRequest } from "../protocol/messages.ts";

/** Serves the coordinator's requests, and ends its hosts when it ends, as if they were its children. */
export function startHostsFor(coordinator: Worker): void {
  const hosts = new Map<number, Worker>();
  const send = (news: StarterNews): void => coordinator.postMessage(news);

  // At exit Deno interrupts each worker that holds a lock, and prints an error if one notices before it is told to end.
  function spareHosts(): void {
    for (const host of hosts.values()) stealLock(hostLock(host.threadId));
  }

  process.on("exit", spareHosts);
  coordinator.on("message", (request: StarterRequest) => {
    const { id } = request;
    if (request.type === "terminate") return void hosts.get(id)?.terminate();
    if (Atomics.exchange(request.taken, 0, 1) === 1) return;
    try {
      const host = startThread(request.job, request.maxHeapMb);
      hosts.set(id, host);
      watchEnd(host, (ending) => {
        hosts.delete(id);
        send({ id, ending });
      });
      host.unref();
    } catch (error) {
      send({ id, ending: failedWith(error) });
    }
  });
  coordinator.on("exit", () => {
    process.off("exit", spareHosts);
    for (const host of [...hosts.values()]) host.terminate();
  });
}
