// Whether this process is one of several copies of a server.
import process from "node:process";

/** For the main thread. PM2's cluster mode is node:cluster too. */
export function isClusterWorker(): boolean {
  // The module is slow to load, and only a process with a channel to its parent can be a worker.
  return process.send !== undefined && Reflect.get(process.getBuiltinModule("node:cluster"), "isWorker") === true;
}
