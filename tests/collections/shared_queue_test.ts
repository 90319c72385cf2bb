import { ActorStoppedError, CallTimeoutError, inspect, shutdown } from "@soloist/actors";
import { QueueClosedError, sharedQueue } from "@soloist/actors/collections";
import { assertEquals, assertRejects, assertThrows } from "@std/assert";
import { eventually, inBothModes, opened, testOnThreads, unique } from "../support/actors.ts";
import { inThread, spawnThread } from "../support/mod.ts";
import { USERS } from "./fixtures/collection_users.ts";

async function drain(queue: AsyncIterable<unknown>): Promise<unknown[]> {
  const items = [];
  for await (const item of queue) items.push(item);
  return items;
}

testOnThreads("producers and consumers that give up all the time pass every item exactly once, in order", async () => {
  const name = await unique("queue"), queue = sharedQueue(name, { capacity: 2 });
  await queue.size();
  const consumers = Promise.all([0, 1, 2].map(() => inThread(USERS, "consume", name)));
  await opened(`${name}: gave up`, 30);
  await Promise.all([0, 1000].map((first) => inThread(USERS, "produce", name, first, 1000)));
  await queue.close();
  const taken = await consumers, ascending = (a, b) => a - b;
  assertEquals(taken.flat().sort(ascending), Array.from({ length: 2000 }, (_, i) => i));
  for (const items of taken) {
    const fromFirst = items.filter((item) => item < 1000);
    assertEquals(fromFirst, fromFirst.toSorted(ascending));
  }
});

testOnThreads("a consumer that dies while it waits takes no item with it", async () => {
  const name = await unique("queue"), queue = sharedQueue(name);
  await using thread = spawnThread(USERS);
  thread.run("takeAndWait", name);
  await opened(`${name}: waiting`);
  await thread.terminate();
  await eventually(async () => (await inspect()).find((row) => row.name === `collection:${name}`).parked === 0);
  await queue.put("item");
  assertEquals(await queue.tryTake(), "item");
});

inBothModes((test) => {
  test("undefined, null, 0 and the empty string are items like any other", async () => {
    const queue = sharedQueue(await unique("queue")), items = [0, undefined, null, "", undefined];
    assertEquals([await queue.peek(), await queue.tryTake()], [undefined, undefined]);
    await Promise.all([...items.map((item) => queue.put(item)), queue.close()]);
    assertEquals([await queue.peek(), await queue.size(), await drain(queue)], [0, 5, items]);
  });

  test("waiting producers and waiting consumers are each served oldest first", async () => {
    const queue = sharedQueue(await unique("queue"), { capacity: 2 }), items = [1, 2, 3, 4, 5];
    const puts = items.map((item) => queue.put(item));
    assertEquals(await queue.size(), 2);
    const takes = [...items, ...items].map(() => queue.take());
    await Promise.all([...puts, ...items.map((item) => queue.put(item * 10))]);
    assertEquals(await Promise.all(takes), [1, 2, 3, 4, 5, 10, 20, 30, 40, 50]);
  });

  test("a put or take that gives up changes nothing", async () => {
    const queue = sharedQueue(await unique("queue"), { capacity: 1 });
    await assertRejects(() => queue.take({ timeout: 5 }), CallTimeoutError);
    await queue.put(1);
    await assertRejects(() => queue.put(2, { timeout: 5 }), CallTimeoutError);
    assertEquals(await queue.take({ signal: AbortSignal.abort("no") }).catch(String), "no");
    assertEquals([await queue.take(), await queue.size()], [1, 0]);
  });

  test("close refuses waiting and later producers, and keeps what is in the queue", async () => {
    const queue = sharedQueue(await unique("queue"), { capacity: 1 });
    await queue.put(1);
    await Promise.all([assertRejects(() => queue.put(2), QueueClosedError), queue.close(), queue.close()]);
    await assertRejects(() => queue.put(3), QueueClosedError, "not added");
    assertEquals([await queue.take(), await queue.tryTake()], [1, undefined]);
    await assertRejects(() => queue.take(), QueueClosedError, "closed and empty");
  });

  test("close ends the consumers that wait", async () => {
    const queue = sharedQueue(await unique("queue"));
    const [items] = await Promise.all([drain(queue), assertRejects(queue.take, QueueClosedError), queue.close()]);
    assertEquals(items, []);
  });

  test("leaving a loop loses no item, even with a next pending", async () => {
    const queue = sharedQueue(await unique("queue"));
    await Promise.all([queue.put(1), queue.put(2)]);
    for await (const _ of queue) break;
    assertEquals(await queue.tryTake(), 2);
    const iterator = queue[Symbol.asyncIterator](), pending = iterator.next();
    await iterator.return();
    await queue.put(3);
    assertEquals([(await pending).done, (await iterator.next()).done, await queue.tryTake()], [true, true, 3]);
  });

  test("a shutdown rejects a waiting consumer", async () => {
    const queue = sharedQueue(await unique("queue"));
    const waiting = assertRejects(() => drain(queue), ActorStoppedError);
    await queue.size();
    await Promise.all([shutdown(), waiting]);
  });

  test("a queue refuses bad options and an item that cannot travel", async () => {
    const name = await unique("queue"), queue = sharedQueue(name);
    assertThrows(() => sharedQueue(name, { capacity: 0 }), RangeError, "capacity");
    await assertRejects(() => queue.take(100), TypeError, "options");
    await assertRejects(() => queue.put(1, { timeout: -1 }), RangeError, "timeout");
    await assertRejects(() => queue.put(Symbol()), TypeError, "symbol");
    assertEquals(await queue.size(), 0);
  });
});
