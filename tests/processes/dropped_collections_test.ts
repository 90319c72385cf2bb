import { assertEquals } from "@std/assert";
import { testGroup } from "./support/group.ts";

const module = new URL("./fixtures/viewed.ts", import.meta.url);

testGroup("the owner frees an empty map that another process has dropped, or has held until it died", async (group) => {
  const [owner] = await group.start(1, { module }), [caller] = await group.start(1, { module, gc: true });
  const left = await caller.run(async ({ sharedMap, inspect, kept, collectUntil }) => {
    await (kept.map = sharedMap("held", { maxEntries: 1 })).size();
    for (const round of [1, 2]) {
      await Promise.all([..."abcdef"].map((name) => sharedMap(name + round).size()));
      await collectUntil(async () => (await inspect()).length <= 1, "the maps");
    }
    return (await inspect()).map(({ name }) => name);
  });
  assertEquals(left, ["collection:held"]);
  await caller.kill();
  const entries = await owner.run(async ({ sharedMap, inspect, eventually }) => {
    await eventually(async () => (await inspect()).length === 0);
    await Promise.all([sharedMap("held").set("a", 1), sharedMap("held").set("b", 2)]);
    return await sharedMap("held").entries();
  });
  assertEquals(entries, [["b", 2]]);
});
