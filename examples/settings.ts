// Read-mostly settings whose fields change together: two workers move a GPS position while two others read it.
// Writes are validated by the actor, reads come from a view, and the main thread listens for changes.
//
//   deno run -R examples/settings.ts
import { counter, view } from "@soloist/actors";
import { once } from "node:events";
import { Worker } from "node:worker_threads";
import { gps } from "./settings/gps.ts";

function startTwo(workerData: object): Worker[] {
  return [1, 2].map(() => new Worker(new URL("./settings/worker.ts", import.meta.url), { workerData }));
}

function allEmit(workers: Worker[], event: string): Promise<unknown> {
  return Promise.all(workers.map((worker) => once(worker, event)));
}

/** A listener that falls behind skips to the latest value, so it may hear fewer values than there were updates. */
async function listen(): Promise<number> {
  let heard = 0;
  for await (const { final } of (await view(gps)).changes()) {
    heard++;
    if (final) break;
  }
  return heard;
}

// Nothing has started the actor yet: the readers and the listener race to be first.
const readers = startTwo({ role: "reader" });
const listener = listen();
await allEmit(readers, "message");

await allEmit(startTwo({ role: "writer", updates: 1000 }), "exit");
await gps.move({ place: "Nowhere", latitude: 123, longitude: 0 }).catch((error) => console.log(`refused: ${error}`));

const [heard] = await Promise.all([listener, allEmit(readers, "exit"), gps.finish()]);
const { position, updates } = (await view(gps)).current;

console.log(`updates sent: ${(await counter("updates sent")).value}`);
console.log(`updates applied: ${updates}`);
for (const name of ["reads made", "torn reads", "init runs"]) console.log(`${name}: ${(await counter(name)).value}`);
console.log(`values heard by the listener: ${heard}`);
console.log(`last position: ${position.place} (${position.latitude}, ${position.longitude})`);
