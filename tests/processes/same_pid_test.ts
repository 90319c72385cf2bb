// Processes in containers of their own, which all have pid 1.
import { assertEquals } from "@std/assert";
import { spawnSync } from "node:child_process";
import process from "node:process";
import { canShare, commandFor, Group } from "./support/group.ts";

const UNSHARE = ["--pid", "--kill-child", ...process.getuid?.() === 0 ? [] : ["--map-root-user"]];
const ignore = !canShare || spawnSync("unshare", [...UNSHARE, "true"]).status !== 0;

const OPTIONS = {
  module: new URL("./fixtures/collections.ts", import.meta.url),
  command: ["unshare", ...UNSHARE, ...commandFor(new URL("./support/member_main.ts", import.meta.url))],
};

Deno.test("an item stays with a consumer that has the same pid as the owner that leaves", { ignore }, async () => {
  await using group = new Group();
  const members = await group.start(2, OPTIONS), [owner, consumer] = members;
  assertEquals(await Promise.all(members.map((member) => member.run(({ process }) => process.pid))), [1, 1]);
  await consumer.run(async ({ queue, workUntilDone, kept, opened }) => {
    await Promise.all([queue.put(1), queue.put(2)]);
    kept.consuming = queue.consume(workUntilDone(1));
    await opened("at work");
  });
  await owner.run(({ shutdown }) => shutdown());
  await owner.finish();
  assertEquals(await consumer.run(({ queue }) => queue.tryTake()), 2);
});
