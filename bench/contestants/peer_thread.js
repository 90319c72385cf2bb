// The thread of a peer whose adapter is also its worker's module. Each runtime gets its native kind of worker: on Deno,
// node:worker_threads is a layer over the web's, and slower.

import process from "node:process";
import threads from "node:worker_threads";

const OWNER = "?owner";
const web = process.versions.deno !== undefined;

export function startOwner(module) {
  return web ? new Worker(module + OWNER, { type: "module" }) : new threads.Worker(new URL(module + OWNER));
}

/** The port to the thread that started this one, if `startOwner` started it with that module. */
export function parentOf(module) {
  if (module.endsWith(OWNER)) return web ? globalThis : threads.parentPort;
}

export function listen(port, onMessage) {
  if (web) port.onmessage = ({ data }) => onMessage(data);
  else port.on("message", onMessage);
}
