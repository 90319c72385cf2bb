import { ActorStoppedError, shutdown } from "@soloist/actors";
import { QueueClosedError, sharedQueue } from "@soloist/actors/collections";
import { assertEquals, assertRejects } from "@std/assert";
import { getEventListeners } from "node:events";
import { inBothModes, opened, testOnThreads, unique } from "../support/actors.ts";
import { all, held, parked, unexpected } from "../support/fixtures/collection_support.ts";
import { spawnThread, threadKinds } from "../support/mod.ts";
import { collectReports } from "../support/reports.ts";
import { USERS } from "./fixtures/collection_users.ts";

async function queueOf(items: unknown[], options?: object) {
  const name = await unique("consume"), queue = sharedQueue(name, options);
  await Promise.all(items.map((item) => queue.put(item)));
  return { name, queue };
}

/** A consumer that is at work on its first item. */
async function atWork(queue, options?: object) {
  const work = held(), consuming = queue.consume(work.run, options);
  return { ...work, item: await work.begun, consuming };
}

for (const kind of threadKinds) {
  testOnThreads(`the item of a ${kind} worker that is terminated at work goes to the next consumer`, async () => {
    const { name, queue } = await queueOf([1, 2]), done = [];
    await using doomed = spawnThread(USERS, kind);
    doomed.run("consumeForEver", name);
    await opened(`${name}: at work`);
    await queue.close();
    const consuming = queue.consume((item) => done.push(item));
    await parked(name, 3);
    await doomed.terminate();
    await consuming;
    assertEquals([done, await queue.size()], [[2, 1], 0]);
  });
}

inBothModes((test) => {
  test("consume gives one item at a time, in order, until the queue is closed and empty", async () => {
    const { name, queue } = await queueOf([0, undefined]), log = [], { signal } = new AbortController();
    const consuming = queue.consume(async (...args) => log.push(args, await queue.size()), { signal });
    await parked(name, 2);
    await queue.put(null);
    await queue.close();
    assertEquals([await consuming, log.filter(Array.isArray), log.at(-1)], [undefined, [[0], [undefined], [null]], 1]);
    await parked(name, 0);
    assertEquals(getEventListeners(signal, "abort"), []);
  });

  test("an item at work takes up room, and nobody else gets it", async () => {
    const { queue } = await queueOf([1], { capacity: 1 }), { finish, consuming } = await atWork(queue);
    const putting = queue.put(2);
    assertEquals([await queue.size(), await queue.peek(), await queue.tryTake()], [1, undefined, undefined]);
    finish();
    await putting;
    await Promise.all([queue.close(), consuming]);
  });

  test("work that throws rejects the call, and its item is back at the front by then, unchanged", async () => {
    const { queue } = await queueOf([{ n: 1 }, { n: 2 }, { n: 3 }]);
    const [first, second] = [await atWork(queue), await atWork(queue)];
    for (const consumer of [first, second]) {
      consumer.item.n = 0;
      consumer.fail(new RangeError("no good"));
      await assertRejects(() => consumer.consuming, RangeError, "no good");
    }
    await assertRejects(() => queue.consume(unexpected), Error, "must not run");
    await queue.close();
    assertEquals(await all(queue), [{ n: 1 }, { n: 2 }, { n: 3 }]);
  });

  test("a closed queue is not empty while an item may come back", async () => {
    const { queue } = await queueOf([1, 2]), [failing, finishing] = [await atWork(queue), await atWork(queue)];
    await queue.close();
    const [taken, refused] = [queue.take(), assertRejects(() => queue.take(), QueueClosedError)];
    failing.fail("no good");
    assertEquals([await failing.consuming.catch(String), await taken], ["no good", 1]);
    finishing.finish();
    await Promise.all([finishing.consuming, refused]);
  });

  test("an abort lets the current item finish, and takes no other", async () => {
    const { queue } = await queueOf([1, 2]), controller = new AbortController(), log = [];
    const { finish, consuming } = await atWork(queue, { signal: controller.signal });
    const ended = consuming.catch((reason) => log.push(reason));
    controller.abort("enough");
    log.push(await queue.size());
    finish();
    await ended;
    assertEquals([log, await queue.size(), await queue.peek()], [[2, "enough"], 1, 2]);
  });

  test("an abort with no item at work rejects at once, and loses none that is on its way", async () => {
    const { name, queue } = await queueOf([]), controller = new AbortController();
    const consuming = queue.consume(unexpected, { signal: controller.signal }).catch(String);
    await parked(name, 2);
    queue.put(1);
    controller.abort("enough");
    assertEquals(await consuming, "enough");
    assertEquals(await queue.consume(unexpected, { signal: controller.signal }).catch(String), "enough");
    assertEquals([await queue.tryTake(), await queue.size()], [1, 0]);
  });

  test("a shutdown rejects a consumer that waits, and one at work once it has finished", async () => {
    const { name, queue } = await queueOf([1]), { finish, consuming } = await atWork(queue);
    const [working, waiting] = [consuming, queue.consume(unexpected)].map((call) =>
      assertRejects(() => call, ActorStoppedError)
    );
    await parked(name, 3);
    let over = false;
    const ending = shutdown().then(() => over = true);
    await waiting;
    assertEquals(over, false);
    finish();
    await Promise.all([working, ending]);
  });

  test("work that a shutdown waits for may call other actors", async () => {
    const { queue } = await queueOf([1]), other = sharedQueue(await unique("consume")), work = held(), log = [];
    const consuming = queue.consume(() => work.run().then(() => other.put(2)).then(() => log.push("worked")));
    const working = assertRejects(() => consuming, ActorStoppedError);
    await work.begun;
    const ending = shutdown().then(() => log.push("over"));
    work.finish();
    await Promise.all([working, ending]);
    assertEquals(log, ["worked", "over"]);
  });

  test("a shutdown reports nothing for the consumers that it ends", async () => {
    const { name, queue } = await queueOf([]), reports = collectReports();
    const waiting = [1, 2, 3].map(() => assertRejects(() => queue.consume(unexpected), ActorStoppedError));
    await parked(name, 6);
    await Promise.all([shutdown(), ...waiting]);
    assertEquals(reports, []);
  });

  test("consume refuses bad arguments, and takes nothing", async () => {
    const { queue } = await queueOf([1]);
    await assertRejects(() => queue.consume(), TypeError, "work");
    await assertRejects(() => queue.consume(unexpected, { timeout: 5 }), TypeError, '"timeout"');
    await assertRejects(() => queue.consume(unexpected, { signal: 5 }), TypeError, "signal");
    assertEquals(await queue.peek(), 1);
  });
});
