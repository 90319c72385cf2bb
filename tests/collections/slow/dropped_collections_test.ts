// Collections that are empty, and that no thread holds, are freed.

import { inspect } from "@soloist/actors";
import { sharedMap } from "@soloist/actors/collections";
import { assertEquals } from "@std/assert";
import { testOnThreads } from "../../support/actors.ts";
import { WITH_GC } from "../../support/garbage.ts";
import { eventually } from "../../support/gates.ts";
import { inThread, runFixture } from "../../support/mod.ts";

for (const threads of ["2", "0"]) {
  Deno.test(`only the maps and queues that are empty and dropped are freed (threads: ${threads})`, async () => {
    const script = new URL("../fixtures/dropped_collections.ts", import.meta.url);
    const { code, stdout, stderr } = await runFixture(script, { ...WITH_GC, args: [threads] });
    assertEquals([code, stderr], [0, ""]);
    assertEquals(JSON.parse(stdout), [["cell", "closed", "full", "held", "method"], [["b", 2]], 1, 2, 0]);
  });
}

testOnThreads("an empty map is freed when its thread ends, and its first options still count", async () => {
  const name = "dropped with its thread", map = sharedMap(name);
  await inspect();
  await inThread(new URL("../fixtures/limited_map.ts", import.meta.url), "use", name);
  await eventually(async () => !(await inspect()).some((row) => row.name.endsWith(name)));
  await Promise.all([map.set("a", 1), map.set("b", 2)]);
  assertEquals(await map.entries(), [["b", 2]]);
});
