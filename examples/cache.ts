// Fills each cache entry once, however many callers ask for it. "No such user" is null, and is cached like any answer.
//
//   deno run -R examples/cache.ts
import { counter } from "@soloist/actors";
import { sharedMap } from "@soloist/actors/collections";
import { setTimeout as sleep } from "node:timers/promises";
import { isMainThread } from "node:worker_threads";
import { workers } from "./support/workers.ts";

const emails = sharedMap<Record<string, string | null>>("emails", { maxEntries: 10_000 });

async function queryDatabase(user: string): Promise<string | null> {
  (await counter("queries")).add();
  await sleep(100);
  return user === "nobody" ? null : `${user}@example.com`;
}

function emailOf(user: string): Promise<string | null> {
  return emails.getOrCreate(user, () => queryDatabase(user));
}

const askFromThreads = workers(import.meta.url, () => {
  return Promise.all(Array.from({ length: 50 }, (_, i) => emailOf(i % 2 ? "ada" : "nobody")));
});

if (isMainThread) {
  console.log(`answers: ${(await askFromThreads(4)).flat().length}`);
  console.log(`queries: ${(await counter("queries")).value}`);
  for (const [user, email] of await emails.entries()) console.log(`${user}: ${email}`);
}
