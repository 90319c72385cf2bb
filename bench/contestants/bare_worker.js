// The least that a reply from a new thread can take.

import { once } from "node:events";
import { isMainThread, parentPort, Worker, workerData } from "node:worker_threads";

export function open() {
  return {
    add: async (amount) => (await once(new Worker(new URL(import.meta.url), { workerData: amount }), "message"))[0],
  };
}

if (!isMainThread) parentPort.postMessage(workerData);
