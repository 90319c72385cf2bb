import { once } from "node:events";
import { isMainThread, Worker } from "node:worker_threads";
import { configure, view } from "@soloist/actors";
import { settings } from "./settings.ts";

// No top-level await, so that this can also be compiled or bundled as CommonJS.
async function main(): Promise<void> {
  configure({ threads: 2 });
  await settings.move(1, 2);
  await once(new Worker(new URL(import.meta.url)), "exit");
  const here = await view(settings);
  console.log(JSON.stringify(here.current));
}

if (isMainThread) main();
else settings.move(51.5, -0.1);
