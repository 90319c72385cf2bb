// The thread of a peer whose adapter is also its worker's module.

import { Worker, workerData } from "node:worker_threads";

export function startOwner(module, data = {}) {
  return new Worker(new URL(module), { workerData: { ...data, isOwner: true } });
}

export const isOwner = workerData?.isOwner === true;
