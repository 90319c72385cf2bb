import { ActorCrashedError, counter, shutdown, start, stop, tell, view } from "@soloist/actors";
import { assert, assertEquals, assertRejects, assertStrictEquals, assertThrows } from "@std/assert";
import { setImmediate } from "node:timers";
import { collectReports, inBothModes, open, opened, testOnThreads, unique } from "../support/actors.ts";
import { inThread, isDeno, runFixture, spawnThread } from "../support/mod.ts";
import { board } from "./fixtures/views_actors.ts";

const actors = new URL("./fixtures/views_actors.ts", import.meta.url);

async function openBoard() {
  const key = await unique("views");
  return { key, member: board(key), shown: await view(board(key)) };
}

testOnThreads("readers on other threads never see a torn, older or stale value", async () => {
  const { key, member } = await openBoard();
  const acknowledged = await counter(`${key}: acknowledged`);
  const last = 3000;
  await member.publish(0);
  const faults = Promise.all([1, 2].map(() => inThread(actors, "watch", key, last)));
  await opened(`${key}: watching`, 2);
  for (let edition = 1; edition <= last; edition++) {
    // Bursts let the writer lap a reader.
    if (edition % 30 > 0) tell(member).publish(edition);
    else await member.publish(edition).then(() => acknowledged.exchange(edition));
  }
  assertEquals(await faults, new Array(2).fill({ torn: 0, backwards: 0, stale: 0 }));
});

testOnThreads("current does not wait for an actor whose thread is blocked", async () => {
  const { key, member, shown } = await openBoard();
  await member.show("before");
  const blocked = member.block();
  await opened(`${key}: blocked`);
  assertEquals(shown.current, "before");
  await open(`${key}: unblock`);
  await blocked;
});

testOnThreads("changes wakes for an update made by another thread", async () => {
  const { key, shown } = await openBoard();
  const changes = shown.changes();
  await changes.next();
  const [next] = await Promise.all([changes.next(), inThread(actors, "show", key, "from afar")]);
  assertEquals(next, { done: false, value: "from afar" });
  await changes.return!();
});

testOnThreads("a changes loop that always finds a change lets the event loop turn", async () => {
  const { key, shown } = await openBoard();
  await using writer = spawnThread(actors);
  await writer.run("show", key, 0);
  writer.run("showForEver", key);
  let turned = false;
  for await (const value of shown.changes()) {
    if (turned) break;
    if (value === 0) continue;
    setImmediate(() => turned = true);
    while (shown.current === value) continue;
  }
  assert(turned);
});

testOnThreads("a view keeps its last value after a crash, and follows the restarted actor", async () => {
  const { member, shown } = await openBoard();
  collectReports();
  await member.show("last");
  await assertRejects(() => member.exit(), ActorCrashedError);
  assertEquals(shown.current, "last");
  await member.show("again");
  assertEquals(shown.current, "again");
});

Deno.test("two tests that use an actor and a view pass with Deno's leak sanitizers on", {
  ignore: !isDeno,
}, async () => {
  const script = new URL("./fixtures/views_sanitized.ts", import.meta.url);
  const { code, stdout, stderr } = await runFixture(script, { denoCommand: "test" });
  assertEquals([code, /2 passed \| 0 failed/.test(stdout)], [0, true], stdout + stderr);
});

inBothModes((test) => {
  test("opening a view starts the actor, and each resolved call shows at once", async () => {
    const { member, shown } = await openBoard();
    assertEquals(shown.current, "initial");
    for (const value of [undefined, null, 0, -0, "", "x".repeat(300_000), new Map([[1, new Date(5)]]), false]) {
      await member.show(value);
      assertEquals(shown.current, value);
    }
  });

  test("a view that opens late shows the present state, and every view of an actor follows it", async () => {
    const member = board(await unique("views"));
    tell(member).show("early");
    const views = await Promise.all([view(member), view(member)]);
    assertEquals(views.map(({ current }) => current), ["early", "early"]);
    await member.show("late");
    assertEquals(views.map(({ current }) => current), ["late", "late"]);
  });

  test("current is the same object until the published value changes", async () => {
    const { member, shown } = await openBoard();
    await member.show({ n: 1 });
    const first = shown.current;
    await member.hide();
    assertStrictEquals(shown.current, first);
    await member.show({ n: 2 });
    assertEquals([first, shown.current], [{ n: 1 }, { n: 2 }]);
  });

  test("current is frozen at every depth, also around cycles and bytes", async () => {
    const { member, shown } = await openBoard();
    const value = { list: [{}], map: new Map([[{}, {}]]), set: new Set([{}]), bytes: Uint8Array.of(1), self: {} };
    value.self = value;
    await member.show(value);
    const current = shown.current as typeof value;
    const parts = [current, current.list, ...current.list, ...[...current.map].flat(), ...current.set];
    assertEquals(parts.map(Object.isFrozen), new Array(6).fill(true));
    assert(current.self === current);
    assertThrows(() => current.list.push({}), TypeError);
    current.bytes[0] = 2;
    assertEquals(((await view(member)).current as typeof value).bytes, Uint8Array.of(1));
  });

  test("a ref in a view can be called", async () => {
    const { member, shown } = await openBoard();
    await member.show({ owner: member });
    await (shown.current as { owner: typeof member }).owner.show("through the view");
    assertEquals(shown.current, "through the view");
  });

  test("a view does not show a turn that is half done", async () => {
    const { key, member, shown } = await openBoard();
    const call = member.showInTwoSteps();
    await opened(`${key}: half`);
    assertEquals(shown.current, "initial");
    await open(`${key}: finish`);
    await call;
    assertEquals(shown.current, "whole");
  });

  test("a change made before a throw shows by the time the call rejects", async () => {
    const { member, shown } = await openBoard();
    await assertRejects(() => member.showThenThrow("kept"), Error, "too late");
    assertEquals(shown.current, "kept");
  });

  test("the view function does not run until someone opens a view", async () => {
    const member = board(await unique("views"));
    await member.show("unseen");
    assertEquals(await member.projections(), 0);
    await view(member);
    assert(await member.projections() > 0);
  });

  test("a view that cannot be published rejects the call, keeps its last value and recovers", async () => {
    const { member, shown } = await openBoard();
    await assertRejects(() => member.show("unprintable"), SyntaxError, "cannot show that");
    await assertRejects(() => member.showFunction(), TypeError, ".render");
    assertEquals(shown.current, "initial");
    await member.show("mended");
    assertEquals(shown.current, "mended");
  });

  test("opening a view rejects while the view function fails, and leaves the actor usable", async () => {
    const member = board(await unique("views"));
    await member.show("unprintable");
    await assertRejects(() => view(member), SyntaxError, "cannot show that");
    await member.show("mended");
    assertEquals((await view(member)).current, "mended");
  });

  test("a view keeps its last value after stop and shutdown, and follows each restart", async () => {
    const { member, shown } = await openBoard();
    for (const end of [() => stop(member), () => shutdown()]) {
      await member.show("last");
      await end();
      assertEquals(shown.current, "last");
      await start(member);
      assertEquals(shown.current, "initial");
    }
  });

  test("changes gives the current value, then each newer one, and a slow reader skips to the latest", async () => {
    const { member, shown } = await openBoard();
    const values = [];
    for await (const value of shown.changes()) {
      values.push(value);
      if (value === "initial") tell(member).show(1);
      if (value === 1) await Promise.all([member.show(2), member.show(3), member.show(4)]);
      if (value === 4) break;
    }
    assertEquals(values, ["initial", 1, 4]);
  });

  test("changes says nothing of a turn that leaves the published value as it was", async () => {
    const { member, shown } = await openBoard();
    const changes = shown.changes();
    await changes.next();
    const next = changes.next();
    await member.hide();
    await member.show("new");
    assertEquals((await next).value, "new");
    await changes.return!();
  });

  test("an abort or a return ends one waiting loop and leaves the others", async () => {
    const { member, shown } = await openBoard();
    const controller = new AbortController();
    const loops = [shown.changes({ signal: controller.signal }), shown.changes(), shown.changes()];
    await Promise.all(loops.map((loop) => loop.next()));
    const [aborted, returned, remaining] = loops.map((loop) => loop.next());
    controller.abort(new Error("enough"));
    assertStrictEquals(await assertRejects(() => aborted), controller.signal.reason);
    await loops[1].return!();
    assertEquals((await returned).done, true);
    await member.show("new");
    assertEquals((await remaining).value, "new");
    await loops[2].return!();
    await assertRejects(() => shown.changes({ signal: controller.signal }).next(), Error, "enough");
  });
});
