import { stop, tell, withOptions } from "@soloist/actors";
import { assertEquals, assertLess } from "@std/assert";
import { deadline } from "@std/async";
import process from "node:process";
import { setImmediate } from "node:timers/promises";
import { inBothModes, open, opened, testOnThreads, unique } from "../../support/actors.ts";
import { inThread, runFixture } from "../../support/mod.ts";
import { journal, range, sendMixture } from "../fixtures/ordered_actors.ts";

const actors = new URL("../fixtures/ordered_actors.ts", import.meta.url);
const MIB = 2 ** 20;

inBothModes((test) => {
  // This one comes first, so that the threads have not started either.
  test("calls, tells and chains, small and huge, sent before the actor has started run in the order sent", async () => {
    const key = await unique("ordered");
    await sendMixture(key, 0, 40, [0, 3 * MIB, 10, 70_000, 1]);
    assertEquals(await journal(key).read(), range(0, 40));
  });

  test("stop takes its place among the messages around it", async () => {
    const member = journal(await unique("ordered"));
    tell(member).write(1, new Uint8Array(2 * MIB).fill(1));
    const before = member.read();
    const stopped = stop(member);
    tell(member).write(2);
    assertEquals(await Promise.all([before, stopped, member.read()]), [[1], undefined, [2]]);
  });

  test("different refs to one actor share one order", async () => {
    const key = await unique("ordered");
    const { signal } = new AbortController();
    const refs = [journal(key), withOptions(journal(key), { timeout: 60_000 }), withOptions(journal(key), { signal })];
    await Promise.all(range(0, 300).map((entry) => refs[entry % 3].write(entry)));
    assertEquals(await journal(key).read(), range(0, 300));
  });

  test("what an actor sends to another starts in the order sent, on its thread or not", async () => {
    const key = await unique("ordered");
    for (const target of range(0, 4)) {
      await journal(key).forward(`${key}/${target}`, 60);
      assertEquals(await journal(`${key}/${target}`).read(), range(0, 60));
    }
  });

  test("a message sent while another is being copied damages neither", async () => {
    const member = journal(await unique("ordered"));
    await member.append({
      before: 2,
      get during() {
        tell(member).write(1);
        return 3;
      },
    });
    assertEquals(await member.read(), [1, 2, 3]);
  });

  test("20,000 calls that share a signal and are all in flight complete in order, with no warning", async () => {
    const warnings: Error[] = [];
    const note = (warning: Error) => warnings.push(warning);
    process.on("warning", note);
    const member = withOptions(journal(await unique("ordered")), { signal: new AbortController().signal });
    await Promise.all(range(0, 20_000).map((entry) => member.write(entry)));
    const entries = await member.read();
    await setImmediate();
    process.off("warning", note);
    assertEquals([entries.length, entries.findIndex((entry, i) => entry !== i), warnings], [20_000, -1, []]);
  });
});

// In a process of its own, because Node's test runner makes every promise several times slower.
Deno.test("a million calls in flight all complete in order, with no warning, and one more is refused", async () => {
  const result = await runFixture(new URL("../fixtures/ordered_million.ts", import.meta.url), { timeout: 90_000 });
  assertEquals(result, { code: 0, signal: null, stdout: "MailboxFullError\n1000000 in order\n", stderr: "" });
});

testOnThreads("a full ring neither blocks the sender nor changes the order", async () => {
  const key = await unique("ordered");
  const blocked = journal(key).block();
  await opened(`${key}: blocked`);
  const sent = sendMixture(key, 0, 1000, [0, 20_000, 40]);
  // Only a sender that is still running can let the actor's thread read again.
  await setImmediate();
  await open(`${key}: unblock`);
  await Promise.all([blocked, sent]);
  assertEquals(await journal(key).read(), range(0, 1000));
});

testOnThreads("each of several threads keeps its own order, on tiny rings too", async () => {
  const key = await unique("ordered");
  const rings = [64, 256, undefined];
  await Promise.all(rings.map((bytes, i) => inThread(actors, "sendWithOthers", key, rings.length, i * 1000, bytes)));
  const entries = await journal(key).read();
  for (const i of rings.keys()) {
    assertEquals(entries.filter((entry) => Math.floor(entry / 1000) === i), range(i * 1000, 300));
  }
});

testOnThreads("one message does not wait for the whole backlog of another sender", async () => {
  const key = await unique("ordered");
  const other = inThread(actors, "sendOne", key);
  await opened(`${key}: connected`);
  const blocked = journal(key).block();
  await opened(`${key}: blocked`);
  for (let entry = 0; entry < 200_000; entry++) tell(journal(key)).write(entry);
  await open(`${key}: flooded`);
  await Promise.all([blocked, other]);
  const entries = await journal(key).read();
  assertEquals(entries.length, 200_001);
  assertLess(entries.indexOf(-1), 100_000);
});

testOnThreads("a sender that never pauses does not starve another", async () => {
  const key = await unique("ordered");
  const flooding = inThread(actors, "flood", key);
  await opened(`${key}: flooding`);
  try {
    for (const entry of range(1, 20)) await deadline(journal(key).write(entry), 20_000);
  } finally {
    await open(`${key}: enough`);
    await flooding;
  }
  assertEquals((await journal(key).read()).filter(Boolean), range(1, 20));
});
