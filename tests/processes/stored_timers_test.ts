import { assertEquals } from "@std/assert";
import { testGroup } from "./support/group.ts";

const module = new URL("./fixtures/timed.ts", import.meta.url);

testGroup("start(family), members and erase work from a process that is not the owner", async (group) => {
  const [, other] = await group.start(2, { module });
  const lists = await other.run(async ({ timed, tally, solo, start, list }) => {
    await start(timed);
    await Promise.all([timed("a").set(9e12), timed("b").set(9e12), tally("c").add(1), solo("d").add(1)]);
    await timed("b").erase();
    return [await list(timed), await list(tally), await list(solo)];
  });
  assertEquals(lists, [["a"], ["c"], ["d"]]);
});

for (const [fate, end] of [["dies", "kill"], ["leaves", "finish"]]) {
  testGroup(`when the owner ${fate}, its timers go on in a process that has sent no message`, async (group) => {
    const [owner, other] = await group.start(2, { module });
    await owner.run(({ timed }) => timed("a").set(0));
    // The answer comes behind the news that the family is watched.
    await other.run(({ tally }) => tally("x").count());
    await owner[end]();
    const pids = await other.run(async ({ open, opened, timed }) => {
      open("a go");
      await opened("a ran");
      return timed("a").pids();
    });
    assertEquals(pids, [other.pid]);
  });
}

testGroup("a process that has rejoined after a shutdown takes over the owner's timers", async (group) => {
  const [owner, other] = await group.start(2, { module });
  await owner.run(({ timed }) => timed("a").set(0));
  await other.run(async ({ shutdown, tally }) => {
    await shutdown();
    await tally("x").count();
  });
  await owner.kill();
  const pids = await other.run(async ({ open, opened, timed }) => {
    open("a go");
    await opened("a ran");
    return timed("a").pids();
  });
  assertEquals(pids, [other.pid]);
});
