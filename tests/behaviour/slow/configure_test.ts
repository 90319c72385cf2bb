import { ActorError, configure, isActorThread, shutdown, tell } from "@soloist/actors";
import { assertEquals, assertThrows } from "@std/assert";
import { threadId } from "node:worker_threads";
import { collectReports, eventually } from "../../support/actors.ts";
import { inThread } from "../../support/mod.ts";
import { probe, threadsInUse } from "../fixtures/configure_actors.ts";

const actors = new URL("../fixtures/configure_actors.ts", import.meta.url);

async function restartWith(threads: number): Promise<void> {
  await shutdown();
  configure({ threads });
}

Deno.test("many actors share as many threads as configured, and shutdown allows a new number", async () => {
  for (const threads of [1, 3]) {
    await restartWith(threads);
    assertEquals(await threadsInUse(200), threads);
  }
});

Deno.test("the main thread's number of threads holds for a worker that sends the first message", async () => {
  await restartWith(3);
  assertEquals(await inThread(actors, "threadsInUse", 200), 3);
});

Deno.test("isActorThread is true in handlers, and false on the main thread and in other workers", async () => {
  await restartWith(2);
  const places = [{ isActorThread }, await inThread(actors, "add", "flag"), await probe("flag").place()];
  assertEquals(places.map((place) => place.isActorThread), [false, false, true]);
});

Deno.test("with threads: 0 actors run on the calling thread and are private to it", async () => {
  await restartWith(0);
  assertEquals(await probe("private").place(), { threadId, isActorThread: false });
  assertEquals([await probe("private").add(), await probe("private").add()], [1, 2]);
  assertEquals((await inThread(actors, "add", "private")).count, 1);
  assertEquals(await probe("private").add(), 3);
});

for (const threads of [2, 0]) {
  Deno.test(`after the first message, threads: ${threads} can be repeated but not changed`, async () => {
    await restartWith(threads);
    const first = probe("late").add();
    assertThrows(() => configure({ threads: 3 }), ActorError, "shutdown()");
    await first;
    for (const options of [{ threads: 3 }, { threads: 2 - threads }]) {
      assertThrows(() => configure(options), ActorError, "shutdown()");
    }
    configure({ threads });
    configure({});
    assertEquals(await probe("late").add(), 2);
  });

  Deno.test(`with threads: ${threads}, onError can be replaced at any time and hears of a failure once`, async () => {
    await restartWith(threads);
    const lists = [];
    for (const message of ["first", "second"]) {
      const reports = collectReports();
      tell(probe("failing")).fail(message);
      await eventually(() => reports.length > 0);
      await probe("failing").add();
      lists.push(reports);
    }
    const source = { name: "configure.probe", key: "failing" };
    assertEquals(lists.map((reports) => reports.map((report) => [report.error.message, report.source])), [
      [["first", source]],
      [["second", source]],
    ]);
  });
}

Deno.test("maxHeapMb cannot change after the first message", async () => {
  await restartWith(2);
  await probe("heap").add();
  assertThrows(() => configure({ maxHeapMb: 512 }), ActorError, "maxHeapMb");
});

Deno.test("a configure call with a bad option changes nothing", async () => {
  await restartWith(2);
  assertThrows(() => configure({ threads: 1, maxHeapMb: -1 }), RangeError, "maxHeapMb");
  assertEquals(await threadsInUse(200), 2);
});
