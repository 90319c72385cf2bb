// A typed session store with defaults and expiry. A worker signs the user in, and the main thread sees it.
//
//   deno run -R examples/sessions.ts
import { sharedMap } from "@soloist/actors/collections";
import { setTimeout as sleep } from "node:timers/promises";
import { isMainThread } from "node:worker_threads";
import { workers } from "./support/workers.ts";

/** Each key has its own type, so `sessions.set("visits:42", "Ada")` does not compile. */
interface Sessions {
  [user: `user:${string}`]: string;
  [visits: `visits:${string}`]: number;
}

const sessions = sharedMap<Sessions>("sessions", { ttl: 2000 });

const visitFromThreads = workers(import.meta.url, async () => {
  await sessions.set("user:42", "Ada");
  await sessions.increment("visits:42");
});

async function show(when: string): Promise<void> {
  console.log(`${when}: ${await sessions.get("user:42", "guest")}, ${await sessions.get("visits:42", 0)} visits`);
}

if (isMainThread) {
  await show("at first");
  await visitFromThreads(2);
  await show("signed in");
  while (await sessions.size() > 0) await sleep(100);
  await show("expired");
}
