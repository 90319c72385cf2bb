// The `exit` listeners of one of the library's threads.
import process from "node:process";

/** The listeners that Node itself gives a worker. Taking another for the program's would only cost a little time. */
const NODES_OWN = ["flushSync", "handleProcessExit"];

/** Whether this thread has a listener that is not the runtime's, such as one from a module in `--import`. */
export function hasExitListeners(): boolean {
  return process.listeners("exit").some(({ name }) => !NODES_OWN.includes(name));
}

/** Calls `hear` whenever a listener is added. */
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
