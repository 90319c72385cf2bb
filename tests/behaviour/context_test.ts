// What the program's own AsyncLocalStorages hold in and around a turn.

import { configure, stop, tell, transaction } from "@soloist/actors";
import { sharedCell, sharedMap, sharedQueue } from "@soloist/actors/collections";
import { assertEquals } from "@std/assert";
import { eventually, inBothModes, opened, unique } from "../support/actors.ts";
import { runFixture } from "../support/mod.ts";
import { request, witness } from "./fixtures/context_actors.ts";

const IDS = ["a", "b", "c"];

function inRequests(work) {
  return Promise.all(IDS.map((id) => request.run(id, work, id)));
}

inBothModes((test) => {
  test("a handler sees no caller's context, and each caller keeps its own", async () => {
    const ref = witness(await unique("look"));
    const seen = await inRequests(async () => [...await ref.look(), request.getStore()]);
    assertEquals(seen, IDS.map((id) => ["nothing", "nothing", id]));
  });

  test("a handler does not see what an earlier one entered", async () => {
    const ref = witness(await unique("enter"));
    assertEquals(await Promise.all(IDS.map((id) => ref.enter(id))), IDS.map(() => "nothing"));
    assertEquals(await transaction([ref], (held) => Promise.all([held.enter("a"), held.enter("b")])), [
      "nothing",
      "nothing",
    ]);
  });

  test("init, a timer and dispose start in an empty context", async () => {
    const ref = witness(await unique("life"));
    const seen = await request.run("caller", async () => {
      await Promise.all([ref.enter("handler"), stop(ref), ref.ring("handler")]);
      return await ref.life();
    });
    assertEquals(seen, ["nothing", "nothing", "nothing"]);
  });

  test("a handler keeps its context in the work of outside, and after outside and until", async () => {
    const key = await unique("park"), parked = Promise.all(IDS.map((id) => witness(key).park(id, key)));
    await opened(key, IDS.length);
    await witness(key).go("waker");
    assertEquals(await parked, IDS.map((id) => Array(5).fill(id)));
  });

  test("the work of a transaction, an update or a consumer keeps its own caller's context", async () => {
    const name = await unique("work"), map = sharedMap(name), cell = sharedCell(`${name} cell`, "");
    const current = () => request.getStore();
    assertEquals(await inRequests(() => transaction([witness(name)], (held) => held.look().then(current))), IDS);
    assertEquals(await inRequests(() => map.update("key", current)), IDS);
    assertEquals(await inRequests(() => cell.update(current)), IDS);
    const consumed = await inRequests(async (id) => {
      const queue = sharedQueue(`${name} ${id}`), seen = [];
      await Promise.all([queue.put(1), queue.put(2), queue.close()]);
      await queue.consume(() => void seen.push(current()));
      return seen;
    });
    assertEquals(consumed, IDS.map((id) => [id, id]));
  });

  test("onError sees no caller's context", async () => {
    const seen = [];
    configure({ onError: () => void seen.push(request.getStore() ?? "nothing") });
    await inRequests(async () => tell(witness(await unique("report"))).fail());
    await eventually(() => seen.length === IDS.length);
    assertEquals(seen, IDS.map(() => "nothing"));
  });
});

Deno.test("a handler does not see the context in which the library was imported", async () => {
  const { stdout, stderr } = await runFixture(new URL("./fixtures/context_late_import.ts", import.meta.url));
  assertEquals([stdout, stderr], ["nothing\n", ""]);
});
