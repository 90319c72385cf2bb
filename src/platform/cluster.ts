// Whether this process is one of several copies of a server.
import process from "node:process";

/** Call it on the main thread. PM2's cluster mode also uses node:cluster. */
export function isClusterWorker(): boolean {
  // The module is slow to load, and only a process with a channel to its parent can be a worker.
  return process.send !== undefined && Reflect.get(process.getBuiltinModule("node:cluster"), "isWorker") === true;
}
