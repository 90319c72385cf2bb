import { assert, assertEquals, assertRejects, assertStringIncludes } from "@std/assert";
import { threadKinds } from "../support/mod.ts";
import { testGroup } from "./support/group.ts";

testGroup("every process reaches one actor, with calls, tells, chains, refs and errors", async (group) => {
  const [owner, a, b] = await group.start(3);
  const pids = await Promise.all([owner, a, b].map((member) => member.run(({ tally }) => tally("x").pid())));
  assertEquals(pids, [owner.pid, owner.pid, owner.pid]);
  assertEquals(await a.run(({ tally }) => tally("x").add(1)), 1);
  assertEquals(await owner.run(({ tally }) => tally("x").add(1)), 2);
  assertEquals(await b.run(({ tally, tell }) => (tell(tally("x")).add(1), tally("x").count())), 3);
  assertEquals(await a.run(({ tally, chain }) => chain(tally("x"), (x) => x.add(1).add(2))), 6);
  assertEquals(await a.run(({ tally }) => tally("y").addTo(tally("x"), 1)), 7);
  assertEquals(await b.run(async ({ tally }) => (await tally("y").echo(tally("x"))).count()), 7);
  assertEquals(await a.run(({ solo, stored }) => Promise.all([solo("x").add(2), stored("x").add(3)])), [2, 3]);
  assertEquals(await b.run(({ solo, stored }) => Promise.all([solo("x").add(2), stored("x").add(3)])), [4, 6]);
  assertEquals(await b.run(async ({ solo, stop }) => (await stop(solo("x")), solo("x").count())), 0);
  const thrown = await a.run(({ tally }) => tally("x").fail().catch((e) => [e instanceof RangeError, e.code]));
  assertEquals(thrown, [true, "E_TALLY"]);
  await assertRejects(() => a.run(({ tally }) => tally("x").echo(() => {})), Error, "argument 1");
  await a.run(({ tally, tell, reports, eventually }) => (tell(tally("x")).fail(), eventually(() => reports.length)));
  assertEquals(await a.run(({ reports }) => reports), ["RangeError: out of range"]);
  for (const member of [a, b, owner]) assertEquals(await member.finish(), { code: 0, stderr: "" });
});

testGroup("messages of any size keep their order, and arrive whole", async (group) => {
  const [, caller] = await group.start(2);
  const wrong = await caller.run(async ({ tally }) => {
    const lengths = [0, 1, 7, 4000, 17_000, 70_000, 3, 3_000_000, 9, 20_000_000, 5];
    const calls = [];
    for (let i = 0; i < 20_000; i++) {
      calls.push(tally("x").add(1).then((count) => count === i + 1));
      if (i >= lengths.length) continue;
      const text = String(i % 10).repeat(lengths[i]);
      calls.push(tally("x").echo(text).then((echo) => echo === text));
    }
    return (await Promise.all(calls)).filter((right) => !right).length;
  });
  assertEquals(wrong, 0);
});

testGroup("workers of any process reach the same actors, and a terminated one's calls are cancelled", async (group) => {
  const [owner, caller] = await group.start(2);
  const add = ({ inThread, here }) => inThread(new URL(here), "addOnThread", "x", 1);
  assertEquals([await caller.run(add), await owner.run(add), await caller.run(add)], [1, 2, 3]);
  for (const kind of threadKinds) {
    const count = await caller.run(async ({ spawnThread, here }, kind) => {
      const thread = spawnThread(here, kind);
      return await thread.run("addOnThread", "x", 0).finally(thread.terminate);
    }, kind);
    assertEquals(count, 3);
  }
  const ran = await caller.run(async ({ spawnThread, here, opened, tally }) => {
    const thread = spawnThread(new URL(here));
    thread.run("awaitAbortOnThread", "x", "waiting").catch(() => {});
    await opened("waiting");
    await thread.terminate();
    return tally("x").ran();
  });
  assertEquals(ran, ["ActorError"]);
});

testGroup("a call given up while its host is blocked rejects at once, and never runs", async (group) => {
  const [, caller] = await group.start(2);
  const seen = await caller.run(async ({ tally, withOptions, opened, open, inspect }) => {
    const blocked = tally("x").block("gate");
    await opened("gate entered");
    const error = await withOptions(tally("x"), { timeout: 20 }).note("late").catch((error) => error);
    // The answer shows that the owner has read the cancellation, which went before.
    const rows = await inspect();
    open("gate");
    await blocked;
    return [error.name, rows.map(({ name, key, running }) => [name, key, running]), await tally("x").ran()];
  });
  assertEquals(seen, ["CallTimeoutError", [["tally", "x", "block"]], []]);
});

testGroup("a running handler's signal aborts with the caller's timeout, or with its death", async (group) => {
  const [owner, caller] = await group.start(2);
  await owner.run(({ tally }) => tally("x").count());
  const started = await caller.run(async ({ tally, withOptions, blockUntil }) => {
    await tally("x").count();
    const call = withOptions(tally("x"), { timeout: 300 }).awaitAbort("first");
    // The timeout cannot fire while this thread is blocked, so the handler starts first.
    blockUntil("first");
    return call.catch((error) => error.started);
  });
  assertEquals(started, true);
  await caller.run(({ tally, opened }) => (tally("x").awaitAbort("second"), tally("x").note("no"), opened("second")));
  await caller.kill();
  assertEquals(await owner.run(({ tally }) => tally("x").ran()), ["CallTimeoutError", "ActorError"]);
});

testGroup("deadlocks, full mailboxes, pools and crashed threads behave as in one process", async (group) => {
  const [owner, caller] = await group.start(2);
  assertEquals(await caller.run(({ tally, outcome }) => outcome(tally("a").callBack(tally("b")))), "DeadlockError");
  const outcomes = await caller.run(async ({ narrow, outcome, opened, open }) => {
    const held = narrow.hold("gate");
    await opened("gate entered");
    const calls = [1, 1, 1].map((amount) => outcome(narrow.add(amount)));
    await calls[2];
    open("gate");
    await held;
    return Promise.all(calls);
  });
  assertEquals(outcomes, [1, 2, "MailboxFullError"]);
  const pooled = await caller.run(({ pool, solo }) => {
    const workers = pool(solo, 2);
    return Promise.all([1, 2, 3].map(() => workers.pid()));
  });
  assertEquals(pooled, [owner.pid, owner.pid, owner.pid]);
  const crash = await assertRejects(() => caller.run(({ solo }) => solo("z").exit()));
  assertEquals(crash.name, "ActorCrashedError");
  assertStringIncludes(crash.message, "exited with code 3");
  assertEquals(await caller.run(({ solo }) => solo("z").add(1)), 1);
});

testGroup("a view is as fresh as this thread's answered calls, and follows other processes", async (group) => {
  const [owner, a, b] = await group.start(3);
  const stale = await a.run(async ({ tally, view, kept }) => {
    const shown = kept.shown = await view(tally("x"));
    let stale = 0;
    // Also where the call changed it by way of another actor.
    for (let i = 0; i < 500; i++) if (await tally("y").addTo(tally("x"), 1) !== shown.current) stale++;
    return stale;
  });
  assertEquals(stale, 0);
  const followed = a.run(async ({ kept }) => {
    for await (const count of kept.shown.changes()) if (count >= 502) return count;
  });
  await b.run(({ tally }) => tally("x").add(1));
  await owner.run(({ tally }) => tally("x").add(1));
  assertEquals(await followed, 502);
  assertEquals(await a.finish(), { code: 0, stderr: "" });
});

testGroup("collections are shared, and what a dead caller held is freed", async (group) => {
  const members = await group.start(3), [, a, b] = members;
  await Promise.all(members.map((member) =>
    member.run(async ({ sharedCell }) => {
      for (let i = 0; i < 100; i++) await sharedCell("cell", 0).update((count) => count + 1);
    })
  ));
  assertEquals(await a.run(({ sharedCell }) => sharedCell("cell", 0).get()), 300);
  await a.run(({ sharedMap, sharedQueue, inspect, eventually }) => {
    sharedQueue("jobs").take();
    const loading = new Promise((loading) => sharedMap("map").getOrCreate("key", () => new Promise(loading)));
    return loading.then(() =>
      eventually(async () => (await inspect()).some((row) => /jobs/.test(row.name) && row.parked))
    );
  });
  const created = b.run(({ sharedMap }) => sharedMap("map").getOrCreate("key", () => "from b"));
  await a.kill();
  assertEquals(await created, "from b");
  assertEquals(
    await b.run(async ({ sharedQueue }) => (await sharedQueue("jobs").put(1), sharedQueue("jobs").size())),
    1,
  );
});

testGroup("a take that times out has taken nothing, however close the race", async (group) => {
  const [, producer, consumer] = await group.start(3);
  const taking = consumer.run(async ({ sharedQueue, open }) => {
    const taken = [];
    for (let timeouts = 0;;) {
      try {
        taken.push(await sharedQueue("race").take({ timeout: taken.length % 3 }));
      } catch (error) {
        if (error.name === "QueueClosedError") return { taken, timeouts };
        if (error.started !== false) throw error;
        if (++timeouts === 1) open("timed out");
      }
    }
  });
  await producer.run(async ({ sharedQueue, opened }) => {
    // A consumer that began late would find every item waiting, and meet no race.
    await opened("timed out");
    for (let i = 0; i < 300; i++) {
      await new Promise((resolve) => setTimeout(resolve, i % 4)).then(() => sharedQueue("race").put(i));
    }
    await sharedQueue("race").close();
  });
  const { taken, timeouts } = await taking;
  assertEquals(taken, Array.from({ length: 300 }, (_, i) => i));
  assert(timeouts > 0);
});

testGroup("the owner serves others while its main thread is blocked", async (group) => {
  const [owner, caller] = await group.start(2);
  const blocked = owner.run(({ blockUntil }) => blockUntil("gate"));
  const count = await caller.run(async ({ opened, open, tally }) => {
    await opened("gate entered");
    return await tally("x").add(1).finally(() => open("gate"));
  });
  assertEquals(count, 1);
  await blocked;
});
