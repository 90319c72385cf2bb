import { isMainThread } from "node:worker_threads";
import { configure, view } from "@soloist/actors";
import { Piscina } from "piscina";
import { settings } from "./settings.ts";

export default function task([latitude, longitude]: [number, number]): Promise<void> {
  return settings.move(latitude, longitude);
}

if (isMainThread) {
  configure({ threads: 2 });
  for (const place of [[1, 2], [51.5, -0.1]]) {
    const pool = new Piscina({ filename: import.meta.url, maxThreads: 1 });
    await pool.run(place);
    await pool.destroy();
  }
  console.log(JSON.stringify((await view(settings)).current));
}
