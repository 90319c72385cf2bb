// What use leaves in memory, or makes others wait for, at one size and at ten times it.

import { start, tell } from "@soloist/actors";
import { assertEquals, assertGreater, assertLess, assertLessOrEqual } from "@std/assert";
import { testOnThreads, unique } from "../../support/actors.ts";
import { WITH_GC } from "../../support/garbage.ts";
import { runFixture } from "../../support/mod.ts";
import { freshDesk } from "../fixtures/desk.ts";
import { flooded } from "../../support/fixtures/flood_actors.ts";

const SCRIPT = new URL("../fixtures/growth.ts", import.meta.url);

async function figures(what: string, threads: number, count: number): Promise<number[]> {
  const args = [what, threads, count, 10 * count].map(String);
  const { code, stdout, stderr } = await runFixture(SCRIPT, { ...WITH_GC, args, timeout: 100_000 });
  assertEquals([code, stderr], [0, ""]);
  return JSON.parse(stdout);
}

Deno.test("as many large tells wait for a busy actor when 20 are sent as when 200 are", async () => {
  assertEquals(await figures("tells", 2, 20), [4, 4]);
});

Deno.test("views of erased members take little shared memory, after 1,200 and after 12,000 more", async () => {
  const [few, many] = await figures("views", 2, 1200);
  assertGreater(few, 20_000);
  // Were none freed, they would take over 264 MB. The rest waits for a collection.
  assertLess(many, 100e6);
});

Deno.test("a cleared map leaves no actor and little memory, with 200 names and with 2,000", async () => {
  // With no threads, one heap has the caller's side and the actor's. A live map takes 26 KB of it.
  const [few, many] = await figures("maps", 0, 200);
  assertLess(few, 13_000);
  assertLess(many, 2600);
});

testOnThreads("a call waits for no more turns behind a flood of 40,000 than behind one of 4,000", async () => {
  for (const count of [4000, 40_000]) {
    const busy = await freshDesk(flooded), other = await freshDesk(flooded), flood = await unique("growth");
    await Promise.all([start(busy), start(other)]);
    for (let i = 0; i < count; i++) tell(busy).work(flood, i);
    assertLessOrEqual(await other.measure(flood), 1000);
    assertEquals(await busy.progress(), { next: count, inOrder: true });
  }
});
