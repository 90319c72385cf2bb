// What views cost once they, or their loops, have ended.

import { view } from "@soloist/actors";
import { assertEquals, assertRejects } from "@std/assert";
import { testOnThreads } from "../../support/actors.ts";
import { WITH_GC } from "../../support/garbage.ts";
import { runFixture } from "../../support/mod.ts";
import { board } from "../fixtures/views_actors.ts";

for (const threads of ["2", "0"]) {
  Deno.test(`an actor publishes until its last view is collected, and again for a new one (threads: ${threads})`, async () => {
    const script = new URL("../fixtures/dropped_views.ts", import.meta.url);
    const { code, stdout, stderr } = await runFixture(script, { ...WITH_GC, args: [threads] });
    assertEquals([code, stderr, stdout], [0, "", "dropped\naborted\nkept followed\n"]);
  });
}

for (const count of [50, 500]) {
  testOnThreads(`aborting ${count} changes() loops one by one wakes no other loop`, async () => {
    const shown = await view(board(`aborted one by one ${count}`)), loops = [];
    let wakes = 0;
    for (let i = 0; i < count; i++) {
      const ending = new AbortController(), loop = shown.changes({ signal: ending.signal });
      await loop.next();
      loops.push({ ending, waiting: loop.next() });
    }
    // A loop may have let the event loop turn before it began to wait.
    await board(`aborted one by one ${count}`).hide();
    await new Promise((resolve) => setTimeout(resolve));
    // Each loop reads `current` when it is woken, unless it has been aborted.
    const { get } = Object.getOwnPropertyDescriptor(Object.getPrototypeOf(shown), "current")!;
    Object.defineProperty(shown, "current", { get: () => (wakes++, get!.call(shown)) });
    for (const { ending, waiting } of loops) {
      ending.abort(new Error("enough"));
      await assertRejects(() => waiting, Error, "enough");
    }
    assertEquals(wakes, 0);
  });
}
