// Timers when Restate's clock is ahead of the service's, on a real server.
import { assert } from "@std/assert";
import { timed, witness } from "./fixtures/timed.ts";
import { query, register, startCluster, startServiceFrom } from "./support/cluster.ts";
import { becomes } from "./support/waiting.ts";

const AHEAD_MS = 4000;

await startCluster(1);
await startServiceFrom("service_behind.ts", 9080, String(AHEAD_MS));
await register(9080);

Deno.test("a timer takes only a few alarms, and is not early, when Restate's clock is ahead", async () => {
  // By the service's clock, this is 3 s away.
  await timed("skewed").set({ first: Date.now() - AHEAD_MS + 3000 });
  await becomes(async () => (await witness("skewed").all()).length, 1);
  const [{ late }] = await witness("skewed").all();
  const messages = await query(
    "select id from sys_invocation where target_service_name = 'soloist.timed' and target_service_key = 'k.skewed'",
  );
  assert(late >= 0 && messages.length <= 8, `${messages.length} messages, and ${late} ms late`);
});
