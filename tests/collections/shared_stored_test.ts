// Maps and queues with a store. shared_map_expiry_test.ts has their model, and extended/kill_test.ts kills them.

import { ActorStoppedError, inspect, shutdown } from "@soloist/actors";
import { QueueClosedError, sharedQueue } from "@soloist/actors/collections";
import { assertEquals, assertRejects, assertStringIncludes } from "@std/assert";
import { FakeTime } from "@std/testing/time";
import { eventually, inBothModes, open, opened, testOnThreads, unique, useThreads } from "../support/actors.ts";
import { all, held, inLine, newFile, parked, unexpected } from "../support/fixtures/collection_support.ts";
import { assertFails, connect, hasSqlite, sql } from "../support/fixtures/store_support.ts";
import { runFixture, spawnThread } from "../support/mod.ts";
import { resident, USERS } from "./fixtures/collection_users.ts";

const OPEN = new URL("./fixtures/collection_opener.ts", import.meta.url);

const refused = (call) => assertFails(call, "ActorError", "Cannot store", "refused by the test");

async function handled(name: string): Promise<number> {
  return (await inspect()).find((row) => row.name === `collection:${name}`).handled;
}

function testHere(name: string, body: () => Promise<void>): void {
  Deno.test(name, () => useThreads(0).then(body));
}

if (hasSqlite) {
  inBothModes((test) => {
    test("a stored map has a row for each entry by the time that it answers, and comes back whole", async () => {
      await using file = await newFile();
      const map = file.map(), pairs = [["", undefined], ["1", new Map([[1n, new Date(5)]])], ["a\0\\\ud800", null]];
      await Promise.all([...pairs.map(([key, value]) => map.set(key, value)), map.set("gone", 0), map.delete("gone")]);
      assertEquals(file.keys().length, 3);
      await map.getOrCreate("n", () => 1);
      await map.update("n", (n) => n * 10);
      const { expiresAt } = await map.increment("window", 1, { ttl: 60_000 });
      await shutdown();
      assertEquals(await map.entries(), [...pairs, ["n", 10], ["window", 1]]);
      assertEquals(await map.increment("window"), { value: 2, expiresAt });
      await Promise.all([map.set("before", 0), map.clear(), map.set("after", 0)]);
      assertEquals(file.keys(), ["after"]);
    });

    test("a stored queue comes back in order and open, with the item that a consumer failed at", async () => {
      await using file = await newFile();
      const queue = file.queue();
      await Promise.all([1, 2, undefined, 4].map((item) => queue.put(item)));
      assertEquals([await queue.take(), file.keys().length], [1, 3]);
      await assertRejects(() => queue.consume(unexpected));
      await queue.close();
      await shutdown();
      await Promise.all([queue.put(5), queue.close()]);
      const done = [];
      await queue.consume((item) => done.push([item, file.keys().length]));
      assertEquals([done, file.keys()], [[[2, 4], [undefined, 3], [4, 2], [5, 1]], []]);
    });

    test("a shutdown waits for the item at work, which then does not come back", async () => {
      await using file = await newFile();
      const queue = file.queue(), work = held();
      await queue.put(1);
      const working = assertRejects(() => queue.consume(work.run), ActorStoppedError);
      await work.begun;
      const waiting = assertRejects(() => queue.take(), ActorStoppedError), ending = shutdown();
      await waiting;
      work.finish();
      await Promise.all([working, ending]);
      assertEquals(file.keys(), []);
    });

    test("a failed commit takes back every change to a map that it held, and rejects all who saw one", async () => {
      await using file = await newFile();
      const map = file.map({ maxEntries: 3 });
      await Promise.all([map.set("a", 1), map.set("b", 2), map.set("c", 3)]);
      {
        using _ = file.refuse();
        await refused(map.set("evicts a", 0));
        // Each is a write by itself, since they need not share a commit.
        await Promise.all(
          [map.increment("c"), map.delete("b"), map.clear(), map.set("d", 4), map.touch("a", { ttl: 9e6 })].map(
            refused,
          ),
        );
        await refused(map.update("c", (n) => n + 1));
        await refused(map.getOrCreate("e", () => 5));
        await refused(map.clear({ prefix: "b" }));
        await refused(map.touch("c", { ttl: 0.001 }));
        assertEquals(await map.entries(), [["a", 1], ["b", 2], ["c", 3]]);
      }
      await map.set("d", 4);
      assertEquals([await all(map.keys()), file.keys()], [["b", "c", "d"], ["b", "c", "d"]]);
    });

    test("a failed commit loses no item of a queue, and adds none", async () => {
      await using file = await newFile();
      const queue = file.queue(), done = [];
      await Promise.all([1, 2, 3].map((item) => queue.put(item)));
      {
        using _ = file.refuse();
        await Promise.all([queue.take(), queue.put(4), queue.tryTake(), queue.put(5)].map(refused));
        await refused(queue.consume((item) => done.push(item)));
      }
      await parked(file.name, 0);
      await Promise.all([queue.put(6), queue.close()]);
      assertEquals([done, await all(queue), file.keys()], [[1], [1, 2, 3, 6], []]);
    });

    test("a take whose item is lost just as it wakes is not told that the queue is closed", async () => {
      await using file = await newFile();
      const queue = file.queue(), errors = [];
      await queue.size();
      using _ = file.refuse();
      // Where a commit falls among the turns varies, so there are several rounds.
      for (let round = 0; round < 10; round++) {
        const controller = new AbortController(), { signal } = controller;
        const takes = Array.from({ length: 100 }, () => queue.take({ signal }).catch((error) => errors.push(error)));
        await queue.size();
        await Promise.allSettled(takes.map(() => queue.put(1)));
        controller.abort();
        await Promise.all(takes);
      }
      assertEquals(errors.filter((error) => error instanceof QueueClosedError), []);
    });

    test("a consumer that begins while a shutdown waits for another gets no item until it is over", async () => {
      await using file = await newFile();
      const queue = file.queue(), first = held(), second = held();
      await Promise.all([queue.put(1), queue.put(2)]);
      const working = assertRejects(() => queue.consume(first.run), ActorStoppedError);
      await first.begun;
      let over = false, lent = false;
      const ending = shutdown().then(() => over = true), late = queue.consume(second.run);
      second.begun.then(() => lent = true);
      // The queue still takes messages, and by the second answer it would have lent the item. A peek would wait while
      // the first consumer renews its session, and the shutdown may reject whatever waits.
      await queue.size();
      assertEquals([await queue.size(), lent, over], [2, false, false]);
      first.finish();
      await Promise.all([working, ending]);
      assertEquals([await second.begun, await queue.peek()], [2, undefined]);
      second.finish();
      await Promise.all([queue.close(), late]);
    });
  });

  testOnThreads("nobody hears of a write before it is committed", async () => {
    await using file = await newFile();
    const map = file.map(), load = held(), heard = [];
    const loader = map.getOrCreate("a", load.run);
    await load.begun;
    const waiter = map.getOrCreate("a", unexpected);
    await inLine(map);
    await parked(file.name, 2);
    {
      const before = await handled(file.name);
      using refusal = file.refuse();
      refusal.database.exec("BEGIN IMMEDIATE");
      const calls = [map.set("a", "lost"), map.get("a"), map.size(), map.keys().next(), waiter];
      const outcomes = calls.map((call) => refused(call.then((value) => heard.push(value))));
      await eventually(async () => await handled(file.name) >= before + 5);
      refusal.database.exec("COMMIT");
      await Promise.all(outcomes);
    }
    load.finish("loaded");
    assertEquals([heard, await loader], [[], "loaded"]);
  });

  testOnThreads("a set whose commit fails does not make an update count as overwritten", async () => {
    await using file = await newFile();
    const map = file.map(), { name } = file;
    await map.size();
    await using thread = spawnThread(USERS);
    const result = thread.run("incrementInSteps", "map", name);
    await opened(`${name}: in`);
    await map.set("n", 10);
    await open(`${name}: go`);
    await opened(`${name}: in`, 2);
    {
      using _ = file.refuse();
      await refused(map.set("n", 20));
    }
    await assertRejects(() => map.set("n", resident), TypeError);
    await map.increment("n");
    await Promise.all([open(`${name}: go`), open(`${name}: go`)]);
    assertEquals([await result, await map.get("n")], [12, 12]);
  });

  testHere("a value that cannot be stored changes nothing", async () => {
    await using file = await newFile();
    const map = file.map({ maxEntries: 1 }), queue = sharedQueue(await unique("stored queue"), { store: file.store });
    await map.set("a", 1);
    const calls = [
      map.set("a", { resident }),
      map.set("b", { resident }),
      map.update("a", () => ({ resident })),
      map.getOrCreate("c", () => ({ resident })),
      queue.put({ resident }),
    ];
    await Promise.all(calls.map((call) => assertFails(call, "TypeError", "a ref to an actor at .resident")));
    assertEquals([await map.entries(), await queue.size(), file.keys()], [[["a", 1]], 0, ["a"]]);
  });

  testHere("a put that is lost reaches no consumer, and takes the close behind it along", async () => {
    await using file = await newFile();
    const queue = file.queue(), consuming = refused(queue.consume(unexpected));
    await parked(file.name, 2);
    {
      using refusal = file.refuse();
      refusal.database.exec("BEGIN IMMEDIATE");
      const calls = [queue.put(1), queue.close()].map(refused);
      await eventually(async () => await handled(file.name) === 3);
      refusal.database.exec("COMMIT");
      await Promise.all([consuming, ...calls]);
    }
    await queue.put(2);
    assertEquals([await queue.tryTake(), await queue.size()], [2, 0]);
  });

  testHere("entries expire while the program is down, and leave the file with no call", async () => {
    await using file = await newFile();
    using time = new FakeTime();
    const map = file.map({ ttl: 1000 });
    await Promise.all([
      map.set("brief", 0),
      map.set("longer", 0, { ttl: 5000 }),
      map.set("kept", 0, { ttl: Infinity }),
    ]);
    await shutdown();
    time.tick(1000);
    assertEquals(await all(map.keys()), ["kept", "longer"]);
    await eventually(() => file.keys().length === 2);
    time.tick(4000);
    await eventually(() => file.keys().length === 1);
  });

  testHere("a map that fails to load half way leaves no timer for its entries", async () => {
    await using file = await newFile();
    using time = new FakeTime();
    const map = file.map({ ttl: 1000 });
    await Promise.all([...Array(1100).keys(), "last"].map((key) => map.set(`${key}`, 0)));
    await shutdown();
    sql(file.file, "UPDATE entries SET checksum = checksum + 1 WHERE key = 'last'");
    await assertFails(map.size(), "ActorError", 'its entry "last" is corrupt');
    time.tick(2000);
    sql(file.file, "DELETE FROM entries WHERE key = 'last'");
    assertEquals(await map.size(), 0);
  });

  testHere("a read does not wait for an expired entry to leave the file", async () => {
    await using file = await newFile();
    using time = new FakeTime();
    const map = file.map({ ttl: 1000 });
    await map.set("a", 0);
    using blocker = connect(file.file);
    blocker.exec("BEGIN IMMEDIATE");
    time.tick(2000);
    assertEquals([await map.get("a"), file.keys()], [undefined, ["a"]]);
    blocker.exec("COMMIT");
    await eventually(() => file.keys().length === 0);
  });

  testHere("a file is opened with a lower maxEntries, and not as another kind of collection", async () => {
    await using file = await newFile();
    const map = file.map();
    for (const key of ["c", "a", "b"]) await map.set(key, 0);
    await shutdown();
    const openAs = (kind: string) => runFixture(OPEN, { args: [kind, file.name, file.file], denoFlags: ["-R", "-W"] });
    assertStringIncludes((await openAs("queue")).stderr, "the file has that name as a sharedMap, not a sharedQueue");
    assertEquals([(await openAs("map")).stdout, file.keys()], ["2\n", ["a", "b"]]);
  });

  testHere("keys goes on where it was after a restart", async () => {
    await using file = await newFile();
    const map = file.map(), keys = Array.from({ length: 2500 }, (_, i) => `${i}`), seen = [];
    await Promise.all(keys.map((key) => map.set(key, 0)));
    for await (const key of map.keys()) if (seen.push(key) === 1) await shutdown();
    assertEquals(seen.sort(), keys.sort());
  });
} else {
  testHere("without node:sqlite, a stored map or queue is refused with the version that has it", async () => {
    await using file = await newFile();
    await assertFails(file.map().set("a", 1), "ActorError", "22.13");
    await assertFails(sharedQueue(await unique("stored queue"), { store: file.store }).put(1), "ActorError", "22.13");
  });
}
