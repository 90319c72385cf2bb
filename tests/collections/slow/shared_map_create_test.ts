import { ActorStoppedError, CallTimeoutError, counter, DeadlockError, inspect, shutdown } from "@soloist/actors";
import { sharedMap } from "@soloist/actors/collections";
import { assertEquals, assertLessOrEqual, assertNotStrictEquals, assertRejects } from "@std/assert";
import { collectReports, eventually, inBothModes, opened, testOnThreads, unique } from "../../support/actors.ts";
import { unexpected } from "../../support/fixtures/collection_support.ts";
import { inThread, spawnThread, threadKinds } from "../../support/mod.ts";
import { resident, USERS } from "../fixtures/collection_users.ts";

async function parkedOn(name: string): Promise<number> {
  return (await inspect()).find((row) => row.name === `collection:${name}`).parked;
}

/** A map whose key "a" is being created, until `finish` or `fail` is called. */
async function beingCreated(options?: object, mapOptions?: object) {
  const name = await unique("create"), map = sharedMap(name, mapOptions);
  let finish, fail;
  const creator = map.getOrCreate("a", () => new Promise((...settlers) => [finish, fail] = settlers), options);
  await eventually(() => finish);
  const someoneWaits = () => eventually(async () => await parkedOn(name) === 2);
  return { name, map, creator, finish, fail, someoneWaits };
}

testOnThreads("four threads that race over hundreds of keys run each create once", async () => {
  const name = await unique("create");
  const results = await Promise.all([0, 1, 2, 3].map(() => inThread(USERS, "createAll", name, 300, 4)));
  for (const result of results) assertEquals(result, results[0]);
  assertEquals((await counter(`${name}: runs`)).value, 300);
});

for (const kind of threadKinds) {
  testOnThreads(`when a ${kind} worker is terminated inside create, one waiter takes each key over`, async () => {
    const name = await unique("create");
    await using doomed = spawnThread(USERS, kind);
    doomed.run("createForEver", name, 200);
    await opened(`${name}: in`, 200);
    const racers = Promise.all([0, 1, 2].map(() => inThread(USERS, "createAll", name, 200, 3)));
    await eventually(async () => await parkedOn(name) === 7);
    await doomed.terminate();
    const results = await racers;
    for (const result of results) assertEquals(result, results[0]);
    assertEquals((await counter(`${name}: runs`)).value, 200);
  });
}

testOnThreads("of two creates on two threads that ask for each other's key, one is refused", async () => {
  const name = await unique("create");
  const results = await Promise.all(
    ["ab", "ba"].map(([key, other]) => inThread(USERS, "createFrom", name, key, other)),
  );
  assertEquals(results.sort(), ["DeadlockError", "fallback"]);
});

inBothModes((test) => {
  test("null and undefined are created once, like any other value", async () => {
    const map = sharedMap(await unique("create"));
    for (const value of [null, undefined]) {
      const racers = [map.getOrCreate(`${value}`, () => value), map.getOrCreate(`${value}`, unexpected)];
      assertEquals([...await Promise.all(racers), await map.getOrCreate(`${value}`, unexpected)], [
        value,
        value,
        value,
      ]);
    }
  });

  test("thousands of waiters park two calls, and each gets its own copy even if the entry is evicted", async () => {
    const { name, map, creator, finish, someoneWaits } = await beingCreated({}, { ttl: 0.001 });
    const waiters = Array.from({ length: 3000 }, () => map.getOrCreate("a", unexpected));
    await someoneWaits();
    assertEquals(await map.getOrCreate("other", () => "usable"), "usable");
    assertLessOrEqual(await parkedOn(name), 2);
    finish({ n: 1 });
    const values = await Promise.all([creator, ...waiters]);
    assertEquals(values, Array(3001).fill({ n: 1 }));
    assertNotStrictEquals(values[1], values[2]);
    await eventually(async () => await parkedOn(name) === 0);
  });

  test("a create that fails rejects its own caller, and the longest waiter takes over", async () => {
    const { map, creator, fail, someoneWaits } = await beingCreated();
    const [uncopyable, ...rest] = [() => unexpected, () => "third", unexpected].map((f) => map.getOrCreate("a", f));
    await someoneWaits();
    fail(new RangeError("no good"));
    await assertRejects(() => creator, RangeError, "no good");
    await assertRejects(() => uncopyable, TypeError, "the result of create is a function");
    assertEquals(await Promise.all(rest), ["third", "third"]);
  });

  test("a waiter that gives up never runs its create, and disturbs nobody", async () => {
    const { map, creator, finish } = await beingCreated();
    const late = await assertRejects(() => map.getOrCreate("a", unexpected, { timeout: 10 }), CallTimeoutError);
    assertEquals(late.started, false);
    assertEquals(await map.getOrCreate("b", unexpected, { signal: AbortSignal.abort("no") }).catch(String), "no");
    finish(1);
    assertEquals([await creator, await map.entries()], [1, [["a", 1]]]);
  });

  test("a creator that gives up frees the key, and its late value is dropped", async () => {
    const controller = new AbortController();
    const { map, creator, finish } = await beingCreated({ signal: controller.signal });
    controller.abort("enough");
    assertEquals(await creator.catch(String), "enough");
    finish("late");
    await map.size();
    assertEquals(await map.getOrCreate("a", () => "next"), "next");
  });

  test("a create that fails after its timeout is reported", async () => {
    const reports = collectReports(), map = sharedMap(await unique("create"));
    let fail, error;
    const create = () => new Promise((_, reject) => fail = reject);
    // On a busy machine a short timeout may pass before the create has begun.
    for (let timeout = 20; !fail && timeout < 30_000; timeout *= 2) {
      error = await assertRejects(() => map.getOrCreate("a", create, { timeout }), CallTimeoutError);
    }
    assertEquals(error.started, true);
    fail(new Error("late"));
    assertEquals((await eventually(() => reports[0])).error.message, "late");
  });

  test("a set during creation wins, and ends the wait at once", async () => {
    const { map, creator, finish, someoneWaits } = await beingCreated();
    const waiter = map.getOrCreate("a", unexpected);
    await someoneWaits();
    await map.set("a", "set");
    assertEquals(await waiter, "set");
    finish("created");
    assertEquals([await creator, await map.get("a")], ["set", "set"]);
  });

  test("a caller that has just missed a set does not wait for the creator", async () => {
    const { map, creator, finish } = await beingCreated();
    assertEquals(await Promise.all([map.getOrCreate("a", unexpected), map.set("a", "set")]), ["set", undefined]);
    finish("created");
    await creator;
  });

  test("a delete or clear during creation finds nothing, and those who wait start no second create", async () => {
    const { map, creator, finish, someoneWaits } = await beingCreated();
    const waiter = map.getOrCreate("a", unexpected);
    await someoneWaits();
    assertEquals([await map.delete("a"), await map.clear()], [false, undefined]);
    finish(1);
    assertEquals([await creator, await waiter, await map.get("a")], [1, 1, undefined]);
  });

  test("a create may ask for other keys, but not for its own", async () => {
    const map = sharedMap(await unique("create"));
    function fibonacci(n) {
      return map.getOrCreate(`${n}`, async () => {
        return n < 2 ? n : (await Promise.all([fibonacci(n - 1), fibonacci(n - 2)])).reduce((a, b) => a + b);
      });
    }
    assertEquals(await fibonacci(30), 832040);
    const needs = (key, create) => async () => await map.size() && await map.getOrCreate(key, create);
    const error = await assertRejects(needs("a", needs("b", needs("a", unexpected))), DeadlockError);
    assertEquals(error.cycle, ['getOrCreate("a")', 'getOrCreate("b")']);
    assertEquals(await map.getOrCreate("a", () => 1), 1);
  });

  test("a shutdown rejects a handler that waits, which does not run its own create", async () => {
    const { name, finish, creator } = await beingCreated();
    const waiter = assertRejects(() => resident.load(name), ActorStoppedError);
    await eventually(async () => await parkedOn(name) > 1);
    await Promise.all([shutdown(), waiter]);
    finish("old");
    await creator;
  });

  test("a shutdown rejects the waiters, and the map works afterwards", async () => {
    const { map, creator, finish, someoneWaits } = await beingCreated();
    const waiter = assertRejects(() => map.getOrCreate("a", unexpected), ActorStoppedError);
    await someoneWaits();
    await Promise.all([shutdown(), waiter]);
    assertEquals(await map.getOrCreate("a", () => "anew"), "anew");
    finish("old");
    assertEquals(await creator, "anew");
  });
});
