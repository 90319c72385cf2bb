// Lets one file be both an example's main script and its workers' script. It shares no state: each worker gets only
// its index, and sends back its result.
import { once } from "node:events";
import { parentPort, Worker, workerData } from "node:worker_threads";

/** Returns a function that runs `job` on `count` new threads, each of which imports `script`, and gathers the results. */
export function workers<T>(script: string, job: (index: number) => Promise<T>): (count: number) => Promise<T[]> {
  if (workerData?.script === script) job(workerData.index).then((result) => parentPort!.postMessage(result));
  return (count) =>
    Promise.all(Array.from({ length: count }, async (_, index) => {
      const [result] = await once(new Worker(new URL(script), { workerData: { script, index } }), "message");
      return result as T;
    }));
}
