// A worker that updates the setting or reads it. It reaches the actor by importing it, and takes no lock.
import { counter, view } from "@soloist/actors";
import { parentPort, workerData } from "node:worker_threads";
import { gps, PLACES, type Position } from "./gps.ts";

async function write(updates: number): Promise<void> {
  const sent = await counter("updates sent");
  for (let i = 0; i < updates; i++) await gps.move(PLACES[sent.add() % PLACES.length]);
}

function isWhole({ place, latitude, longitude }: Position): boolean {
  return PLACES.some((known) => known.place === place && known.latitude === latitude && known.longitude === longitude);
}

async function read(): Promise<void> {
  const [setting, reads, torn] = await Promise.all([view(gps), counter("reads made"), counter("torn reads")]);
  parentPort!.postMessage("reading");
  for (;;) {
    // No await and no message: this comes straight from shared memory.
    const { position, final } = setting.current;
    reads.add();
    if (!isWhole(position)) torn.add();
    if (final) return;
  }
}

await (workerData.role === "writer" ? write(workerData.updates) : read());
