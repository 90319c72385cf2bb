// A caller's timeouts hold while its process is suspended, and so cannot keep them itself.

import { assertEquals } from "@std/assert";
import { testGroup } from "./support/group.ts";

const module = new URL("./fixtures/collections.ts", import.meta.url);

// Each timeout is long enough for the suspension to come first, or else the test shows less and still passes.
const TIMEOUT = 1000;

testGroup("the actors of a suspended process's transaction are freed at its timeout", async (group) => {
  const [owner, caller] = await group.start(2);
  const outcome = caller.run(async ({ stored, transaction, open }, timeout) => {
    await Promise.all([stored("a").count(), stored("b").count()]);
    return await transaction([stored("a"), stored("b")], async (a, b) => {
      await a.add(1);
      await Promise.all([b.awaitAbort("at work"), a.count().then(() => open("sent"))]);
    }, { timeout }).catch((error) => [error.name, error.started]);
  }, TIMEOUT);
  await owner.run(({ opened }) => Promise.all([opened("at work"), opened("sent")]));
  caller.signal("SIGSTOP");
  assertEquals(await owner.run(({ stored }) => Promise.all([stored("a").count(), stored("b").ran()])), [0, []]);
  caller.signal("SIGCONT");
  assertEquals(await outcome, ["CallTimeoutError", true]);
  assertEquals(await caller.run(async ({ stored, reports }) => [await stored("a").count(), reports]), [0, []]);
});

testGroup("a handler's signal aborts at the timeout of a suspended process's call", async (group) => {
  const [owner, caller] = await group.start(2);
  const outcome = caller.run(async ({ tally, withOptions, outcome }, timeout) => {
    await tally("x").count();
    return await outcome(withOptions(tally("x"), { timeout }).awaitAbort("running"));
  }, TIMEOUT);
  await owner.run(({ opened }) => opened("running"));
  caller.signal("SIGSTOP");
  assertEquals(await owner.run(({ tally }) => tally("x").ran()), ["CallTimeoutError"]);
  caller.signal("SIGCONT");
  assertEquals(await outcome, "CallTimeoutError");
});

testGroup("a key that a suspended process is loading is freed at the timeout of its getOrCreate", async (group) => {
  const [owner, caller] = await group.start(2, { module });
  const outcome = caller.run(async ({ map, open, outcome }, timeout) => {
    await map.size();
    return await outcome(map.getOrCreate("key", () => new Promise(() => open("loading")), { timeout }));
  }, TIMEOUT);
  await owner.run(({ opened }) => opened("loading"));
  caller.signal("SIGSTOP");
  assertEquals(await owner.run(({ map }) => map.getOrCreate("key", () => "the owner's")), "the owner's");
  caller.signal("SIGCONT");
  assertEquals(await outcome, "CallTimeoutError");
});
