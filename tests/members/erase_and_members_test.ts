import { ActorStoppedError, chain, inspect, start, stop } from "@soloist/actors";
import { assertEquals, assertRejects } from "@std/assert";
import { eventually, inBothModes, open, testOnThreads, unique } from "../support/actors.ts";
import { list, newFamily } from "../support/fixtures/timer_support.ts";

function parked(name, count) {
  return eventually(async () => (await inspect()).some((info) => info.name === name && info.parked === count));
}

inBothModes((test) => {
  test("erase disposes of the actor, and the messages that were waiting start a new one", async () => {
    const { member, count } = await newFamily({ untimed: true }), a = member("a");
    const results = await Promise.all([a.set({ value: 1 }), a.erase(), a.value()]);
    assertEquals([results, await count("dispose"), await count("init")], [[undefined, 1, undefined], 1, 2]);
    await a.erase();
    assertEquals(await list(member), []);
  });

  test("erase waits for the end of its handler or chain, and counts only if that ends well", async () => {
    const { member, name } = await newFamily({ untimed: true }), a = member("a");
    await a.set({ value: 1 });
    await assertRejects(() => a.eraseAndThrow(), RangeError);
    await assertRejects(() => chain(a, (it) => it.erase().eraseAndThrow()), RangeError);
    await assertRejects(() => a.eraseInRead(), TypeError, "it is a reads handler");
    const waiting = a.eraseAndWait();
    await parked(name, 1);
    await a.set({});
    assertEquals(await a.value(), 1);
    await Promise.all([a.set({ value: "go" }), waiting]);
    assertEquals(await a.value(), undefined);
    assertEquals(await chain(a, (it) => it.erase().set({ value: 2 }).value()), 2);
    assertEquals(await a.value(), undefined);
  });

  test("handlers that are parked when their actor is erased reject, and change nothing", async () => {
    const { member, name } = await newFamily({ untimed: true }), a = member("a"), gate = await unique("gate");
    const rejections = [a.wait(), a.away(gate)].map((call) => assertRejects(() => call, ActorStoppedError, "erased"));
    await parked(name, 2);
    await Promise.all([a.erase(), ...rejections]);
    await open(gate);
    assertEquals(await a.value(), undefined);
  });

  test("members lists the live members on every thread, and starts none", async () => {
    const { member, count } = await newFamily({ untimed: true });
    await start(member);
    assertEquals(await list(member), []);
    await Promise.all(["0", "1", "10", "gone"].map((key) => start(member(key))));
    await stop(member("gone"));
    assertEquals([await list(member), await list(member, { prefix: "1" })], [["0", "1", "10"], ["1", "10"]]);
    assertEquals(await count("init"), 4);
  });
});

testOnThreads("members lists members that have threads of their own", async () => {
  const { member } = await newFamily({ untimed: true, thread: "own" });
  await Promise.all(["a", "b"].map((key) => start(member(key))));
  assertEquals(await list(member), ["a", "b"]);
});

testOnThreads("members and start refuse what is no family", async () => {
  const { member } = await newFamily({ untimed: true });
  await assertRejects(() => list(member("a")), TypeError, "what actorFamily() returns");
  await assertRejects(() => list((key) => member(`x${key}`)), TypeError, "what actorFamily() returns");
  await assertRejects(() => start(() => 5), TypeError, "what actorFamily() returns");
  await assertRejects(() => list(member, { prefix: 5 }), TypeError, "prefix is 5");
  await assertRejects(() => list(member, { limit: 5 }), TypeError, 'no option "limit"');
});
