import { sharedMap } from "@soloist/actors/collections";
import { assertEquals } from "@std/assert";
import { eventually, unique } from "../support/actors.ts";
import { example, packageAt, serve, test, testOnFakeClock } from "./support.ts";

async function site(map, prefix: string, options = {}) {
  const { rateLimit } = packageAt("express-rate-limit", "8.7.6"), complaints = [];
  const store = new (await example("express_rate_limit")).RateLimitStore(map, prefix);
  const logger = { error: (error) => complaints.push(error), warn: (error) => complaints.push(error) };
  const limiter = rateLimit({ windowMs: 10_000, limit: 5, store, logger, ...options });
  const server = await serve((app) => app.use(limiter).get("/", (_, response) => response.end()));
  return { ...server, store, limiter, complaints };
}

async function admitted(requests: Promise<{ status: number }>[]): Promise<number> {
  return (await Promise.all(requests)).filter(({ status }) => status === 200).length;
}

test("two servers admit 5 of 16 requests between them, and another prefix has its own count", async () => {
  const map = sharedMap(await unique("hits"));
  await using first = await site(map, "api:");
  await using second = await site(map, "api:");
  await using other = await site(map, "login:");
  assertEquals(await admitted(Array.from({ length: 16 }, (_, i) => (i % 2 ? first : second).get("/"))), 5);
  assertEquals(await admitted([other.get("/")]), 1);
  await first.limiter.resetKey("127.0.0.1");
  assertEquals(await admitted([second.get("/")]), 1);
  await first.store.resetAll();
  assertEquals([await map.entries(), first.complaints], [[["login:127.0.0.1", 1]], []]);
});

testOnFakeClock("a refused client is told when its window ends, and is admitted then", async (time) => {
  await using server = await site(sharedMap(await unique("hits")), "");
  await admitted(Array.from({ length: 5 }, () => server.get("/")));
  time.tick(3000);
  const { status, headers } = await server.get("/");
  assertEquals([status, headers["retry-after"]], [429, "7"]);
  time.tick(7000);
  assertEquals((await server.get("/")).headers["x-ratelimit-remaining"], "4");
});

testOnFakeClock("a hit that is taken back does not count, and earns nothing in the next window", async (time) => {
  const map = sharedMap(await unique("hits"));
  await using server = await site(map, "", { limit: 1, skipSuccessfulRequests: true });
  for (let i = 0; i < 3; i++) {
    assertEquals((await server.get("/")).status, 200);
    await eventually(async () => await map.get("127.0.0.1") === 0);
  }
  time.tick(10_000);
  await server.store.decrement("127.0.0.1");
  assertEquals((await server.store.increment("127.0.0.1")).totalHits, 1);
});

test("taking a hit back does not bring back a key that has been reset", async () => {
  const map = sharedMap(await unique("hits"));
  await using server = await site(map, "");
  await server.store.increment("ada");
  await server.store.resetKey("ada");
  await server.store.decrement("ada");
  assertEquals(await map.entries(), []);
});
