// Two fast producers and two slow consumers. The queue holds five jobs at most, so the producers wait.
//
//   deno run -R examples/producers_consumers.ts
import { sharedQueue } from "@soloist/actors/collections";
import { setTimeout as sleep } from "node:timers/promises";
import { isMainThread } from "node:worker_threads";
import { workers } from "./support/workers.ts";

const jobs = sharedQueue<string>("jobs", { capacity: 5 });

const consumeOnThreads = workers(import.meta.url, async () => {
  const done: string[] = [];
  // A job stays in the queue until it is done, so another consumer would get it if this thread died.
  await jobs.consume(async (job) => {
    await sleep(2);
    done.push(job);
  });
  return done;
});

/** Returns the longest backlog that it saw. */
async function produce(name: string): Promise<number> {
  let longest = 0;
  for (let i = 0; i < 50; i++) {
    await jobs.put(`${name} ${i}`);
    longest = Math.max(longest, await jobs.size());
  }
  return longest;
}

if (isMainThread) {
  const consumers = consumeOnThreads(2);
  const backlogs = await Promise.all([produce("left"), produce("right")]);
  await jobs.close();
  const done = (await consumers).flat();
  console.log(`jobs done: ${done.length}`);
  console.log(`different jobs: ${new Set(done).size}`);
  console.log(`longest backlog: ${Math.max(...backlogs)}`);
}
