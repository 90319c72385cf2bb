// A thread for each core, which spins between `resume` and `pause` and otherwise sleeps.

import { once } from "node:events";
import { availableParallelism } from "node:os";
import { parentPort, Worker, workerData } from "node:worker_threads";

export async function startHogs() {
  const spinning = new Int32Array(new SharedArrayBuffer(4));
  const start = () => once(new Worker(new URL(import.meta.url), { workerData: { spinning } }), "message");
  await Promise.all(Array.from({ length: availableParallelism() }, start));
  return {
    resume() {
      Atomics.store(spinning, 0, 1);
      Atomics.notify(spinning, 0);
    },
    pause: () => Atomics.store(spinning, 0, 0),
  };
}

if (workerData?.spinning) {
  const { spinning } = workerData;
  parentPort.postMessage("ready");
  for (;;) if (Atomics.load(spinning, 0) === 0) Atomics.wait(spinning, 0, 0);
}
