import { actor, inspect, shutdown, stop, view } from "@soloist/actors";
import { assert, assertEquals, assertRejects, assertStringIncludes, assertThrows } from "@std/assert";
import { FakeTime } from "@std/testing/time";
import { collectReports, eventually, open, opened, testOnThreads, unique, useThreads } from "../support/actors.ts";
import { newFamily } from "../support/fixtures/timer_support.ts";
import { runFixture } from "../support/mod.ts";

const DAY = 86_400_000;

/** Declares a test with `threads: 0`, on a clock that starts at 0. */
function onFakeClock(name, body) {
  Deno.test(name, async () => {
    await useThreads(0);
    using time = new FakeTime(0);
    await body(time);
  });
}

onFakeClock("a timer runs at its time, however far ahead, and not before", async (time) => {
  const { member } = await newFamily();
  await member("a").set({ at: new Date(400 * DAY) });
  time.tick(400 * DAY - 1);
  assertEquals(await member("a").runs(), []);
  time.tick(DAY);
  assertEquals(await member("a").runs(), [400 * DAY]);
});

onFakeClock("a timer follows its state: later, earlier, and not at all", async (time) => {
  const { member } = await newFamily();
  for (const [key, at] of [["later", 900], ["earlier", 100], ["never", null], ["endless", Infinity]]) {
    await member(key).set({ at: 500 });
    await member(key).set({ at });
  }
  time.tick(DAY);
  const runs = await Promise.all(["later", "earlier", "never", "endless"].map((key) => member(key).runs()));
  assertEquals(runs, [[900], [100], [], []]);
});

onFakeClock("a timer that moves its time runs again, and two timers run in order", async (time) => {
  const { member } = await newFamily();
  await member("a").set({ at: 1000, act: "repeat", other: 1500 });
  time.tick(3000);
  assertEquals(await member("a").runs(), [1000, "other", 2000, 3000]);
});

onFakeClock("a run is skipped if the turn before it has moved the time", async (time) => {
  const { member } = await newFamily(), gate = await unique("gate");
  await member("a").set({ at: 10 });
  const moving = member("a").holdThenSet(gate, { at: 50 });
  await opened(`${gate}: entered`);
  time.tick(20);
  await open(gate);
  await moving;
  assertEquals(await member("a").runs(), []);
  time.tick(100);
  assertEquals(await member("a").runs(), [50]);
});

for (const [act, text] of [["fail", "thrown on purpose"], ["stay", 'timer "main" of timed']]) {
  onFakeClock(`a run that does "${act}" is reported, and tried after 1 s, doubling to a minute`, async (time) => {
    const { member, name } = await newFamily(), reports = collectReports();
    await member("a").set({ at: 1000, act, other: 2500 });
    time.tick(200_000);
    const seconds = (await member("a").runs()).map((run) => run === "other" ? run : run / 1000);
    assertEquals(seconds, [1, 2, "other", 4, 8, 16, 32, 64, 124, 184]);
    assertEquals([reports.length, reports[0].source], [9, { name, key: "a" }]);
    assertStringIncludes(reports[0].error.message, text);

    await member("a").set({ at: 201_000, runs: [] });
    time.tick(2500);
    assertEquals(await member("a").runs(), [201_000, 202_000]);
  });
}

onFakeClock("rollback takes back a time, and a run that is going to be repeated", async (time) => {
  const { member } = await newFamily({ rollback: true }), reports = collectReports();
  await member("a").set({ at: 1000, act: "stay" });
  await assertRejects(() => member("a").set({ at: "throw" }), RangeError, "no time");
  time.tick(1000);
  assertEquals([await member("a").runs(), reports.length], [[], 1]);
});

onFakeClock("an at that gives no valid time fails the turn that caused it", async (time) => {
  const { member } = await newFamily();
  await assertRejects(() => member("a").set({ at: "soon", other: 5 }), TypeError, 'at gave "soon"');
  await assertRejects(() => member("a").set({ at: false }), TypeError, "at gave false");
  await assertRejects(() => member("a").set({ at: NaN }), RangeError, "at gave NaN");
  await assertRejects(() => member("a").set({ at: new Date(NaN) }), RangeError, "an invalid Date");
  await member("a").set({ at: 10 });
  time.tick(10);
  assertEquals(await member("a").runs(), ["other", 10]);
});

onFakeClock("an actor with no store stays loaded for its timer, and no longer", async (time) => {
  const { member, live, unloaded } = await newFamily({ idleTimeout: 100 });
  await member("a").set({ at: 1000 });
  time.tick(1050);
  assertEquals([await member("a").runs(), await live()], [[1000], ["a"]]);
  time.tick(100);
  await unloaded();
});

onFakeClock("stop ends the timers of an actor with no store, even one that is waiting in the mailbox", async (time) => {
  const { member, live, count } = await newFamily(), gate = await unique("gate");
  await member("a").set({ at: 10, other: 500 });
  const calls = [member("a").holdThenSet(gate, {}), stop(member("a"))];
  await opened(`${gate}: entered`);
  await eventually(async () => (await inspect()).some((info) => info.queued === 1));
  time.tick(20);
  await open(gate);
  await Promise.all(calls);
  time.tick(DAY);
  assertEquals([await live(), await count("init")], [[], 1]);
});

onFakeClock("a run that is parked does not start again, and a full mailbox refuses no timer", async (time) => {
  const { member, name, ran } = await newFamily({ mailboxLimit: 1 });
  await member("a").set({ at: 10, act: "park", other: 10 });
  time.tick(10);
  await opened(`${name}: parked`);
  await eventually(() => member("a").runs().catch(() => false));
  await member("a").set({ value: 1 });
  time.tick(DAY);
  await member("a").set({ act: "clear" });
  assertEquals(await ran("a", 2), [10, "other"]);
});

onFakeClock("many timers run in the order of their times", async (time) => {
  const { member } = await newFamily();
  const times = Array.from({ length: 300 }, (_, i) => 1 + (i * 7919) % 1000);
  await Promise.all(times.map((at, i) => member(`${i}`).set({ at: 1001 - at })));
  await Promise.all(times.map((at, i) => member(`${i}`).set({ at: i % 5 ? at : undefined })));
  time.tick(1000);
  assertEquals(await Promise.all(times.map((_, i) => member(`${i}`).runs())), times.map((at, i) => i % 5 ? [at] : []));
});

for (const thread of ["shared", "own"]) {
  testOnThreads(`a timer runs on a ${thread} thread with no message, and its change is published`, async () => {
    const { member } = await newFamily({ thread }), at = Date.now() + 30;
    const runs = await view(member("a"));
    await member("a").set({ at });
    await eventually(() => runs.current === 1);
    assert((await member("a").runs())[0] >= at);
  });
}

testOnThreads("a shutdown lets a running timer finish, and ends one that is parked", async () => {
  const { member, name, count } = await newFamily(), reports = collectReports();
  await Promise.all([member("a").set({ at: 0, act: "hold" }), member("b").set({ at: 0, act: "park" })]);
  await Promise.all([opened(`${name}: held`), opened(`${name}: parked`)]);
  const ended = shutdown({ timeout: 60_000 });
  await open(`${name}: release`);
  await ended;
  assertEquals([await count("dispose"), reports.map(({ error }) => error.name)], [2, ["ActorStoppedError"]]);
});

Deno.test("timers keep no process alive", async () => {
  const script = new URL("./fixtures/timer_script.ts", import.meta.url);
  const outcomes = await Promise.all(["0", "2"].map((threads) => runFixture(script, { args: [threads] })));
  assertEquals(outcomes.map(({ code, stdout, stderr }) => [code, stdout + stderr]), [[0, "set\n"], [0, "set\n"]]);
});

Deno.test("an at that counts from the clock gets one warning", async () => {
  const { code, stderr } = await runFixture(new URL("./fixtures/timer_drift_script.ts", import.meta.url));
  assertEquals([code, stderr.match(/the timer .* may never run/g)], [0, [
    'the timer "drifting" of cart may never run',
  ]]);
});

Deno.test("a wrong timer is refused when it is declared", () => {
  const declare = (timers) => () => actor(import.meta.url, { name: "bad timer", init: () => 0, on: {}, timers });
  assertThrows(declare([]), TypeError, "timers is an array");
  assertThrows(declare({ a() {} }), TypeError, "timers.a is a function. Pass { at, run }");
  assertThrows(declare({ a: { at: 5, run() {} } }), TypeError, "timers.a.at is 5");
  assertThrows(declare({ a: { at() {} } }), TypeError, "timers.a.run is undefined");
  assertThrows(declare({ a: { at() {}, run() {}, every: 5 } }), TypeError, 'no option "every"');
});

onFakeClock("at is not asked about a state that is being erased, unless a failing view keeps that state", async () => {
  const asked = [];
  const ref = actor(import.meta.url, {
    name: "erasing with a timer",
    init: () => "first",
    on: {
      leave(self, state) {
        self.state = state;
        self.erase();
      },
    },
    view(state) {
      if (state === "cannot be shown") throw new RangeError(state);
      return state;
    },
    timers: { never: { at: (state) => void asked.push(state), run() {} } },
  });
  const shown = await view(ref);
  await assertRejects(() => ref.leave("cannot be shown"), RangeError);
  await ref.leave("torn down");
  assertEquals([asked, shown.current], [["first", "cannot be shown"], "torn down"]);
});
