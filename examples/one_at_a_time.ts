// One log write at a time, from any thread, and a writer that gives up after a timeout.
//
//   deno run -R -W examples/one_at_a_time.ts
import { actor, CallTimeoutError, withOptions } from "@soloist/actors";
import { appendFile, readFile, rm } from "node:fs/promises";
import { setTimeout as sleep } from "node:timers/promises";
import { isMainThread } from "node:worker_threads";
import { workers } from "./support/workers.ts";

const log = actor(import.meta.url, {
  name: "log",
  init: () => Deno.makeTempFile({ suffix: ".log" }),
  on: {
    /** An entry takes two writes. The handler keeps the actor across each await, so nothing runs between them. */
    async write({ state: path }, author: string, milliseconds: number) {
      await appendFile(path, `${author} begins, `);
      await sleep(milliseconds);
      await appendFile(path, `${author} ends\n`);
    },
    async collect({ state: path }) {
      const text = await readFile(path, "utf8");
      await rm(path);
      return text.trimEnd().split("\n");
    },
  },
});

const writeFromThreads = workers(import.meta.url, async (index) => {
  for (let i = 0; i < 10; i++) await log.write(`worker ${index}`, 1);
});

if (isMainThread) {
  await writeFromThreads(3);

  const slow = log.write("slow", 2000);
  try {
    await withOptions(log, { timeout: 50 }).write("impatient", 0);
  } catch (error) {
    if (!(error instanceof CallTimeoutError)) throw error;
    console.log(`the impatient write had started when it gave up: ${error.started}`);
  }
  await slow;

  const entries = await log.collect();
  console.log(`entries: ${entries.length}`);
  console.log(`mixed-up entries: ${entries.filter((entry) => !/^(.+) begins, \1 ends$/.test(entry)).length}`);
  console.log(`last entry: ${entries.at(-1)}`);
}
