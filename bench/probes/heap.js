// The live memory of the calling thread and of Soloist's host threads together.

import { threadId } from "node:worker_threads";
import { actorFamily } from "@soloist/actors";
import { liveBytes } from "./gauges.js";

export const gauge = actorFamily(import.meta.url, {
  name: "gauge",
  init: () => 0,
  on: { thread: () => threadId, liveBytes },
});

export async function openHeapGauge() {
  // So many members that every shared thread gets one.
  const members = Array.from({ length: 1000 }, (_, index) => gauge(String(index)));
  const byThread = new Map(await Promise.all(members.map(async (member) => [await member.thread(), member])));
  return async () => {
    const hosts = await Promise.all([...byThread.values()].map((member) => member.liveBytes()));
    return hosts.reduce((sum, bytes) => sum + bytes, liveBytes());
  };
}
