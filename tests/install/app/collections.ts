// Imports no other entry point, so this one must bring all that its threads need.
import { once } from "node:events";
import { isMainThread, Worker } from "node:worker_threads";
import { sharedCell, sharedMap, sharedQueue } from "@soloist/actors/collections";

const visits = sharedCell("visits", 0);
const cities = sharedMap<Record<string, number>>("cities");
const jobs = sharedQueue<string>("jobs");

await visits.update((count) => count + 1);
if (isMainThread) {
  await once(new Worker(new URL(import.meta.url)), "exit");
  console.log(await visits.get(), await cities.get("London"), await jobs.take());
} else {
  await cities.set("London", 51.5);
  await jobs.put("survey");
}
