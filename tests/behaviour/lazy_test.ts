import { actor, counter, inspect, start, stop, tell, view, withOptions } from "@soloist/actors";
import { assertEquals, assertInstanceOf, assertMatch, assertRejects, assertStringIncludes } from "@std/assert";
import { collectReports, eventually, inBothModes, open, opened, testOnThreads, unique } from "../support/actors.ts";
import { inThread, runFixture } from "../support/mod.ts";
import { brittle, slow } from "./fixtures/lazy_actors.ts";
import { unloadable } from "./fixtures/lazy_unloadable.ts";

async function inits(key: string): Promise<number> {
  return (await counter(`${key}: inits`)).value;
}

Deno.test("importing the library, declaring an actor and taking a ref start no thread", async () => {
  const { stdout, stderr } = await runFixture(new URL("./fixtures/lazy_script.ts", import.meta.url));
  assertEquals([stdout, stderr], ['{"before":0,"live":[],"started":true}\n', ""]);
});

testOnThreads("init runs once for threads that all send while it is running", async () => {
  const key = await unique("lazy");
  const module = new URL("./fixtures/lazy_actors.ts", import.meta.url);
  const attempts = Promise.all([1, 2, 3].map(() => inThread(module, "touch", key)));
  await opened(`${key}: sent`, 3);
  await open(`${key}: finish`);
  assertEquals(await attempts, [1, 1, 1]);
  assertEquals([(await slow(key).touch()).calls, await inits(key)], [4, 1]);
});

testOnThreads(
  "a module that throws on the actor's thread gives every call the actor's name and the cause",
  async () => {
    for (let attempt = 0; attempt < 2; attempt++) {
      const error = await assertRejects(() => unloadable.ping(), Error, "lazy.unloadable");
      assertStringIncludes(error.message, "the settings file is damaged");
      assertInstanceOf(error.cause, SyntaxError);
      assertEquals((error.cause as { code?: string }).code, "E_DAMAGED");
    }
  },
);

testOnThreads("a module that does not exist gives the actor's name and the missing file", async () => {
  const module = new URL("./fixtures/lazy_missing.js", import.meta.url);
  const missing = actor(module, { name: "lazy.missing", init: () => 0, on: { ping() {} } });
  const { message } = await assertRejects(() => missing.ping(), Error, "lazy.missing");
  assertMatch(message, /(not found|Cannot find module).*lazy_missing\.js/is);
});

inBothModes((test, threads) => {
  test("taking refs runs no init, and a member starts on its own first message", async () => {
    const [used, unused] = [await unique("lazy"), await unique("lazy")];
    tell(withOptions(slow(unused), { timeout: 1000 }));
    await open(`${used}: finish`);
    assertEquals(await slow(used).touch(), { key: used, attempt: 1, calls: 1, isActorThread: threads > 0 });
    assertEquals(await inits(unused), 0);
    assertEquals((await inspect()).filter((row) => row.key === unused), []);
  });

  test("start and messages wait for init, and starting again does not repeat it", async () => {
    const key = await unique("lazy");
    const settled: string[] = [];
    const waiting = [
      start(slow(key)).then(() => settled.push("start")),
      slow(key).touch().then(() => settled.push("call")),
    ];
    await opened(`${key}: inits`);
    assertEquals(settled, []);
    await open(`${key}: finish`);
    await Promise.all(waiting);
    await start(slow(key));
    assertEquals([settled, await inits(key)], [["start", "call"], 1]);
  });

  test("when init throws, the ten waiting calls get its error and the eleventh succeeds", async () => {
    const key = await unique("failing");
    const errors = Array.from({ length: 10 }, () => assertRejects(() => slow(key).touch(), RangeError, "not yet"));
    // inspect() also counts what has not been read. An answer from each thread shows that all ten are in the mailbox.
    await Promise.all(["0", "1"].map((neighbour) => stop(slow(neighbour))));
    await eventually(async () => (await inspect()).some((row) => row.key === key && row.queued >= 9));
    await open(`${key}: finish`);
    for (const error of await Promise.all(errors)) assertEquals((error as { code?: string }).code, "E_EARLY");
    assertEquals(await inits(key), 1);
    const { attempt, calls } = await slow(key).touch();
    assertEquals([attempt, calls], [2, 1]);
  });

  test("an init that throws at once rejects the call, and the next message tries again", async () => {
    const member = brittle(await unique("lazy"));
    const { message } = await assertRejects(() => member.attempt(), Error);
    assertEquals(message, `attempt ${await member.attempt() - 1}`);
  });

  test("a failed init rejects start and view, and reaches onError for a tell", async () => {
    const keys = [await unique("failing"), await unique("failing"), await unique("failing")];
    for (const key of keys) await open(`${key}: finish`);
    await assertRejects(() => start(slow(keys[0])), RangeError, "not yet");
    await assertRejects(() => view(slow(keys[1])), RangeError, "not yet");
    assertEquals((await view(slow(keys[1]))).current, 2);

    const reports = collectReports();
    tell(slow(keys[2])).touch();
    const { error, source } = await eventually(() => reports[0]);
    assertEquals([error.message, source], ["not yet", { name: "lazy.slow", key: keys[2] }]);
  });

  test("stop starts nothing, and the next message after it runs init again", async () => {
    const key = await unique("lazy");
    await open(`${key}: finish`);
    await stop(slow(key));
    assertEquals(await inits(key), 0);
    await slow(key).touch();
    await stop(slow(key));
    const { attempt, calls } = await slow(key).touch();
    assertEquals([attempt, calls], [2, 1]);
  });
});
