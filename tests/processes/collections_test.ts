import { assertEquals } from "@std/assert";
import { delay } from "@std/async";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { type Group, type Member, testGroup } from "./support/group.ts";

const OPTIONS = { module: new URL("./fixtures/collections.ts", import.meta.url) };

/** The ways in which an owner goes. */
const ENDS = {
  leaves: (owner: Member) => owner.run(({ shutdown }) => shutdown()).then(() => owner.finish()),
  dies: (owner: Member) => owner.kill(),
};

function worked(group: Group): number[] {
  return readFileSync(join(group.root, "work"), "utf8").trim().split("\n").map(Number);
}

/** Has the member consume a queue of three items, and resolves once it is at work on the first. */
function startWork(member: Member) {
  return member.run(async ({ queue, workUntilDone, kept, outcome, opened }) => {
    await Promise.all([1, 2, 3].map((item) => queue.put(item)));
    kept.consuming = outcome(queue.consume(workUntilDone(1)));
    await opened("at work");
  });
}

testGroup("three processes share counts, expiry, keys and one load", async (group) => {
  const members = await group.start(3, OPTIONS);
  const seen = await Promise.all(members.map((member) =>
    member.run(async ({ map, process }) => ({
      counts: await Promise.all(Array.from({ length: 100 }, () => map.increment("hits:a", 1, { ttl: 60_000 }))),
      updated: await map.update("hits:b", (n = 0) => n + 1, { ttl: "keep" }),
      loaded: await map.getOrCreate("loaded", () => process.pid),
    }))
  ));
  const counts = seen.flatMap(({ counts }) => counts), distinct = (list) => new Set(list).size;
  assertEquals([distinct(counts.map(({ value }) => value)), distinct(counts.map(({ expiresAt }) => expiresAt))], [
    300,
    1,
  ]);
  assertEquals([seen.map(({ updated }) => updated).sort(), distinct(seen.map(({ loaded }) => loaded))], [[1, 2, 3], 1]);
  const left = await members[1].run(async ({ map, all, eventually }) => {
    await map.touch("hits:b", { ttl: 1 });
    await eventually(async () => !await map.has("hits:b"));
    const before = await all(map.keys({ prefix: "hits:" }));
    await map.clear({ prefix: "hits:" });
    return [before, await all(map.keys())];
  });
  assertEquals(left, [["hits:a"], ["loaded"]]);
});

testGroup("a load hears of a deletion in another process, and shares its failure with one", async (group) => {
  const [owner, loader, waiter] = await group.start(3, OPTIONS);
  await loader.run(async ({ map, kept, opened, outcome, inLine }) => {
    kept.stale = map.getOrCreate("a", () => opened("done").then(() => "admin"));
    kept.failing = outcome(map.getOrCreate("b", () => opened("done").then(() => Promise.reject(new RangeError()))));
    await inLine(map);
  });
  await waiter.run(async ({ map, kept, outcome, unexpected, inLine }) => {
    kept.sharing = outcome(map.getOrCreate("b", unexpected, { shareFailure: true }));
    await inLine(map);
  });
  await owner.run(({ map, open }) => map.delete("a").then(() => open("done")));
  assertEquals(await loader.run(({ kept }) => Promise.all([kept.stale, kept.failing])), ["admin", "RangeError"]);
  assertEquals(await waiter.run(async ({ kept, map }) => [await kept.sharing, await map.size()]), ["RangeError", 0]);
});

testGroup("the item of a process that dies at work goes to the next consumer", async (group) => {
  const [owner, doomed] = await group.start(2, OPTIONS);
  await startWork(doomed);
  const consuming = owner.run(({ queue, workUntilDone }) => queue.close().then(() => queue.consume(workUntilDone())));
  await owner.run(({ parked }) => parked("queue", 3));
  await doomed.kill();
  await consuming;
  assertEquals(worked(group), [1, 2, 3, 1]);
});

testGroup("an item comes back first when its consumer dies together with the owner", async (group) => {
  const [owner, doomed] = await group.start(2, OPTIONS);
  await startWork(doomed);
  doomed.signal("SIGSTOP");
  await owner.kill();
  await doomed.kill();
  const [next] = await group.start(1, OPTIONS);
  assertEquals(await next.run(({ queue }) => Promise.all([queue.peek(), queue.tryTake(), queue.take()])), [1, 1, 2]);
});

for (const [way, end] of Object.entries(ENDS)) {
  testGroup(`an item at work goes to nobody else when the owner ${way}`, async (group) => {
    const [owner, consumer, other] = await group.start(3, OPTIONS);
    await startWork(consumer);
    await end(owner);
    await other.run(async ({ queue, workUntilDone, kept, eventually, outcome }) => {
      // A call that meets the owner's death rejects.
      await eventually(async () => await outcome(queue.size()) === 3);
      kept.consuming = queue.consume(workUntilDone());
      await eventually(async () => await queue.size() === 1);
      await queue.close();
    });
    const outcome = await consumer.run(({ open, kept }) => (open("done"), kept.consuming));
    await other.run(({ kept }) => kept.consuming);
    assertEquals([outcome, worked(group)], [way === "dies" ? "ActorCrashedError" : undefined, [1, 2, 3]]);
  });

  testGroup(`keys gives each key once when the owner ${way} between two pages`, async (group) => {
    const [owner, caller] = await group.start(2, OPTIONS);
    await caller.run(async ({ map, kept }) => {
      await Promise.all(Array.from({ length: 5000 }, (_, i) => map.set(`${i}`, 0)));
      kept.keys = map.keys();
      kept.first = (await kept.keys.next()).value;
    });
    await end(owner);
    const keys = await caller.run(async ({ map, kept, all, eventually, outcome }) => {
      await eventually(async () => await outcome(map.size()) === 5000);
      return [kept.first, ...await all(kept.keys)];
    });
    assertEquals([keys.length, new Set(keys).size], [5000, 5000]);
  });

  testGroup(`a load is not stored when the owner ${way} in the middle of it`, async (group) => {
    const [owner, loader, waiter] = await group.start(3, OPTIONS);
    await loader.run(async ({ map, kept, open, opened }) => {
      kept.load = map.getOrCreate("a", () => (open("loading"), opened("done").then(() => "admin")));
      await opened("loading");
    });
    await waiter.run(async ({ map, kept, outcome, parked }) => {
      kept.load = outcome(map.getOrCreate("a", () => "guest"));
      await parked("map", 3);
    });
    await end(owner);
    assertEquals(await waiter.run(({ kept }) => kept.load), way === "dies" ? "ActorCrashedError" : "guest");
    await waiter.run(({ map }) => map.delete("a"));
    const seen = await loader.run(async ({ map, kept, open }) => (open("done"), [await kept.load, await map.has("a")]));
    assertEquals(seen, ["admin", false]);
  });
}

testGroup("shutdown in a consumer's own process ends it after its item, which is not repeated", async (group) => {
  const [owner, consumer] = await group.start(2, OPTIONS);
  await startWork(consumer);
  const outcomes = await consumer.run(
    async ({ shutdown, open, kept, sharedQueue, unexpected, outcome, map }) => {
      await new Promise((begun) => map.getOrCreate("never", () => new Promise(() => begun())));
      const idle = outcome(sharedQueue("empty").consume(unexpected));
      const ending = shutdown({ timeout: Infinity });
      open("done");
      await ending;
      return [await kept.consuming, await idle];
    },
  );
  await owner.run(({ queue, workUntilDone }) => Promise.all([queue.close(), queue.consume(workUntilDone())]));
  assertEquals([outcomes, worked(group)], [["ActorStoppedError", "ActorStoppedError"], [1, 2, 3]]);
});

/** Longer than a queue keeps the item of a consumer that it does not hear from. */
const PAST_GRACE_MS = 2500;

testGroup("a consumer keeps its item through a long shutdown of its own process", async (group) => {
  const [owner, consumer] = await group.start(2, OPTIONS);
  await startWork(consumer);
  const ending = consumer.run(({ shutdown }) => shutdown({ timeout: Infinity }));
  const consuming = owner.run(({ queue, workUntilDone }) => queue.close().then(() => queue.consume(workUntilDone())));
  await delay(PAST_GRACE_MS);
  await owner.run(({ open }) => open("done"));
  await Promise.all([ending, consuming]);
  assertEquals(worked(group), [1, 2, 3]);
});

testGroup("a consumer keeps its item while the owner takes long to leave", async (group) => {
  const [owner, consumer] = await group.start(2, OPTIONS);
  await startWork(consumer);
  const leaving = owner.run(({ shutdown, tally }) =>
    Promise.all([tally("x").hold("gate"), shutdown({ timeout: Infinity })])
  );
  await delay(PAST_GRACE_MS);
  await consumer.run(({ open }) => open("gate"));
  await leaving;
  const next = await consumer.run(async ({ queue, open, kept }) => {
    const item = await queue.peek();
    open("done");
    await Promise.all([queue.close(), kept.consuming]);
    return item;
  });
  assertEquals([next, worked(group)], [2, [1, 2, 3]]);
});

testGroup("a consumer that waits moves to the next owner", async (group) => {
  const [owner, consumer] = await group.start(2, OPTIONS);
  await consumer.run(async ({ queue, workUntilDone, kept, parked }) => {
    kept.consuming = queue.consume(workUntilDone());
    await parked("queue", 2);
  });
  await ENDS.leaves(owner);
  await consumer.run(({ queue, kept }) => Promise.all([queue.put(1), queue.close(), kept.consuming]));
  assertEquals(worked(group), [1]);
});

testGroup("updates, increments and consumers under load meet no error while owners leave", async (group) => {
  const [owner] = await group.start(1, OPTIONS), callers = await group.start(3, OPTIONS);
  const running = callers.map((caller, index) =>
    caller.run(async ({ map, queue, isOpen, workUntilDone, kept }, index) => {
      kept.stop = new AbortController();
      kept.consuming = queue.consume(workUntilDone(), { signal: kept.stop.signal }).catch(String);
      let rounds = 0;
      for (; !isOpen(`stop ${index}`); rounds++) {
        await Promise.all([map.update("n", (n = 0) => n + 1), map.increment("n"), queue.put(rounds * 3 + index)]);
      }
      kept.stop.abort("stopped");
      return [rounds, await kept.consuming];
    }, index)
  );
  const last = callers.at(-1);
  const progress = () =>
    last.run(async ({ map, eventually }) => {
      const before = await map.get("n", 0);
      await eventually(async () => await map.get("n", 0) > before + 40);
    });
  await progress();
  await ENDS.leaves(owner);
  let rounds = 0;
  for (const [index, caller] of callers.entries()) {
    await progress();
    await last.run(({ open }, index) => open(`stop ${index}`), index);
    const [made, outcome] = await running[index];
    assertEquals(outcome, "stopped");
    rounds += made;
    if (caller !== last) await ENDS.leaves(caller);
  }
  const count = await last.run(async ({ map, queue, workUntilDone }) => {
    await Promise.all([queue.close(), queue.consume(workUntilDone())]);
    return await map.get("n");
  });
  assertEquals([count, worked(group).length, new Set(worked(group)).size], [2 * rounds, rounds, rounds]);
});
