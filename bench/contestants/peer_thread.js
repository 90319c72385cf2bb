// The thread of a peer whose adapter is also its worker's module. Each runtime gets its native kind of worker: on Deno,
// node:worker_threads is a layer over the web's, and slower.

import process from "node:process";
import threads from "node:worker_threads";

const OWNER = "owner";
const web = process.versions.deno !== undefined;

export function startOwner(module) {
  const url = new URL(module);
  return web ? new Worker(url, { type: "module", name: OWNER }) : new threads.Worker(url, { workerData: OWNER });
}

/** On a thread that `startOwner` started, the port to its parent. */
export const parent = web
  ? globalThis.name === OWNER && globalThis
  : threads.workerData === OWNER && threads.parentPort;

export function listen(port, onMessage) {
  if (web) port.onmessage = ({ data }) => onMessage(data);
  else port.on("message", onMessage);
}
