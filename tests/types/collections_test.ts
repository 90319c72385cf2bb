import { actorFamily, pool } from "@soloist/actors";
import { sharedCell, sharedMap, sharedQueue } from "@soloist/actors/collections";
import { compiles, typeOf } from "./same.ts";

compiles("a cell has the type of its initial value", async () => {
  const cell = sharedCell("cell", { n: 1 });
  typeOf(await cell.update(({ n }) => ({ n: n + 1 }))).is<{ n: number }>();
  // @ts-expect-error: the wrong type
  await cell.set({ n: "1" });
  // @ts-expect-error: change is not async
  await cell.update((value) => Promise.resolve(value));
  // @ts-expect-error: a view is read-only
  (await cell.view()).current.n = 2;
});

compiles("a map is typed by key", async () => {
  interface Session {
    user: string;
    visits: number;
  }
  const map = sharedMap<Session>("map");
  typeOf(await map.get("user")).is<string | undefined>();
  typeOf(await map.get("visits", 0)).is<number>();
  typeOf(await map.update("visits", (visits = 0) => visits + 1)).is<number>();
  typeOf(await map.getOrCreate("user", () => Promise.resolve("ada"))).is<string>();
  typeOf(await map.entries()).is<["user" | "visits", string | number][]>();
  typeOf(await sharedMap("untyped").get("any")).is<unknown>();
  // @ts-expect-error: no such key
  await map.get("usr");
  // @ts-expect-error: another key's type
  await map.set("visits", "ada");
  // @ts-expect-error: the key may have no value
  await map.update("visits", (visits) => visits + 1);
});

compiles("a map's entries have options of their own", async () => {
  const map = sharedMap<{ user: string; visits: number }>("map");
  typeOf(await map.increment("visits", 2, { ttl: 5 })).is<{ value: number; expiresAt: number | undefined }>();
  typeOf(await map.touch("user")).is<boolean>();
  typeOf(await map.update("visits", () => 1, { ttl: "keep" })).is<number>();
  typeOf(await map.getOrCreate("user", () => "ada", { ttl: 5, shareFailure: true, timeout: 5 })).is<string>();
  for await (const key of map.keys({ prefix: "u" })) typeOf(key).is<"user" | "visits">();
  // @ts-expect-error: only an update can keep the ttl
  await map.set("user", "ada", { ttl: "keep" });
  // @ts-expect-error: the prefix is an option
  await map.clear("u");
});

compiles("a queue is typed by its items", async () => {
  const queue = sharedQueue<number>("queue");
  typeOf(await queue.take()).is<number>();
  typeOf(await queue.tryTake()).is<number | undefined>();
  for await (const item of queue) typeOf(item).is<number>();
  await queue.consume((item) => typeOf(item).is<number>(), { signal: AbortSignal.abort() });
  // @ts-expect-error: the wrong type
  await queue.put("1");
});

compiles("a pool has the handlers of its family", async () => {
  const family = actorFamily(import.meta.url, { name: "typed", init: () => 0, on: { twice: (_, n: number) => n * 2 } });
  typeOf(await pool(family, 2).twice(1)).is<number>();
  // @ts-expect-error: a member is not a family
  pool(family("a"), 2);
});
