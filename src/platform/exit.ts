// The `exit` listeners of one of the library's threads.
import process from "node:process";

/** Node's own listeners in a worker. If one is missing here, exit merely waits a little for that thread. */
const NODES_OWN = ["flushSync", "handleProcessExit"];

/** Whether this thread has a listener that is not the runtime's, such as one from a module in `--import`. */
export function hasExitListeners(): boolean {
  return process.listeners("exit").some(({ name }) => !NODES_OWN.includes(name));
}

/** Calls `hear` whenever an `exit` listener is added. */
export function onExitListener(hear: () => void): void {
  process.on("newListener", (event) => event === "exit" && hear());
}

/** Ends this thread, and calls `last` after its listeners. */
export function exitThread(last: () => void): void {
  process.on("exit", last);
  try {
    process.exit();
  } catch (error) {
    console.error("Soloist: an exit listener on an actor's thread failed:", error);
    last();
    process.removeAllListeners("exit").exit();
  }
}
