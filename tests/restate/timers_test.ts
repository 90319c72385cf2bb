// Timers, erasing and rollback, on a real server.
import { assert, assertEquals, assertRejects } from "@std/assert";
import { ActorError, chain, members, start } from "@soloist/actors";
import { declareTimed, timed, undone, witness } from "./fixtures/timed.ts";
import { admin, printed, query, register, startCluster, startService } from "./support/cluster.ts";
import { becomes } from "./support/waiting.ts";

const HOUR = 3_600_000;

await startCluster(1);
let service = await startService(9080);
await register(9080);

/** Resolves once those timers have run for the key, in that order, with how late each was. */
async function ran(key: string, ...names: string[]): Promise<number[]> {
  await becomes(async () => (await witness(key).all()).map(({ name }) => name), names);
  const lateness = (await witness(key).all()).map(({ late }) => late);
  assert(lateness.every((late) => late >= 0), `A timer was early: ${lateness}`);
  return lateness;
}

function pending(key: string) {
  return query(`select id from sys_invocation where target_service_key = 'k.${key}' and status != 'completed'`);
}

function quiet(key: string): Promise<void> {
  return becomes(() => pending(key), []);
}

async function isStored(key: string): Promise<boolean> {
  return (await query(`select key from state where service_name = 'soloist.timed' and service_key = 'k.${key}'`))
    .length > 0;
}

Deno.test("timers run once each, earliest first, and never early", async () => {
  const now = Date.now();
  await timed("two").set({ first: new Date(now + 300), second: now - 5 });
  await ran("two", "second", "first");
  await quiet("two");
  assertEquals((await timed("two").get()).runs, 2);
});

Deno.test("a time that keeps moving back has one message waiting, and one that moves ahead is met", async () => {
  for (let hours = 1; hours <= 5; hours++) {
    await timed("sliding").set({ first: Date.now() + hours * HOUR, second: 1e300 });
  }
  await becomes(async () => (await pending("sliding")).length, 1);
  await timed("sliding").set({ first: Date.now() });
  await ran("sliding", "first");
});

Deno.test("a timer whose time has moved or been cleared does not run at the old one", async () => {
  await timed("cleared").setThen({ first: 0 }, "set", { first: null });
  await timed("moved").setThen({ first: 0 }, "set", { first: Date.now() + 1000 });
  const [late] = await ran("moved", "first");
  assert(late < HOUR, "It ran for the old time");
  await quiet("cleared");
  await ran("cleared");
});

Deno.test("a run that throws or leaves its time is reported, and tried again after a growing pause", async () => {
  await timed("stubborn").set({ first: Date.now(), plans: ["throw", "stay"] });
  const [first, second, third] = await ran("stubborn", "first", "first", "first");
  assert(second - first >= 1000 && third - second >= 2000, `${[first, second, third]}`);
  await printed(
    service,
    /onError: stubborn failed\n(.*\n)*onError: .*"first" of timed."stubborn". ran and left its time/,
  );
  await quiet("stubborn");
});

Deno.test("with rollback, a failed run is undone, and clearing the time ends its retries", async () => {
  await undone("retried").set({ first: Date.now(), plans: ["throw"] });
  await printed(service, /onError: retried failed/);
  await undone("retried").set({ first: undefined });
  await quiet("retried");
  assertEquals(await undone("retried").get(), { runs: 0, plans: ["throw"], first: undefined });
});

Deno.test("an at that gives no time fails the turn, whose change stays unless there is rollback", async () => {
  for (const [family, kept] of [[timed, "soon"], [undone, undefined]] as const) {
    await assertRejects(() => family("invalid").set({ first: "soon" }), TypeError, 'Cannot set the timer "first"');
    assertEquals((await family("invalid").get()).first, kept);
  }
});

Deno.test("with rollback, a turn whose result cannot travel is undone", async () => {
  for (const [family, runs] of [[timed, 2], [undone, 0]] as const) {
    await assertRejects(() => family("result").giveFunction(), TypeError, "the result is a function");
    await assertRejects(() => family("result").giveTooMuch(), RangeError, "larger than 10 MiB");
    assertEquals((await family("result").get()).runs, runs);
  }
});

Deno.test("erase deletes the state if the handler or chain ends well, and the next message runs init", async () => {
  const ref = timed("erased");
  await ref.set({ runs: 7 });
  await assertRejects(() => ref.erase(true), Error, "not after all");
  await assertRejects(() => chain(ref, (steps) => steps.erase().giveFunction()), TypeError);
  assertEquals((await ref.get()).runs, 8);
  assertEquals(await ref.erase(), "erased");
  await becomes(() => isStored("erased"), false);
  assertEquals((await ref.get()).runs, 0);
});

Deno.test("a timer can erase its actor, and one that was waiting does not bring an erased actor back", async () => {
  await timed("expired").set({ first: Date.now(), plans: ["erase"] });
  await timed("gone").setThen({ first: 0 }, "erase");
  await ran("expired", "first");
  await Promise.all([quiet("expired"), quiet("gone")]);
  await ran("gone");
  assertEquals([await isStored("expired"), await isStored("gone")], [false, false]);
});

Deno.test("a stored state with an alarm that was lost, and a retry, is read and goes on", async () => {
  const state = '{"runs":0,"plans":[],"first":5}';
  const bytes = `{"$view":["Uint8Array",{"$buffer":[${state.length},null]},0,${state.length}]}`;
  const retries = '[{"timer":"first","at":5,"failures":3,"until":9}]';
  const record = `\x01\x01{"version":1,"state":${bytes},"alarm":9,"retries":${retries}}\0${state}`;
  const new_state = { state: [...new TextEncoder().encode(record)] };
  await admin("/services/soloist.timed/state", { object_key: "k.planted", new_state });
  await becomes(() => isStored("planted"), true);
  await start(timed("planted"));
  await ran("planted", "first");
});

Deno.test("members is refused with the reason, and starting a family has nothing to do", async () => {
  await assertRejects(async () => await members(timed).next(), ActorError, "no list of keys");
  await start(timed);
  assertEquals(await isStored(""), false);
});

Deno.test("a timer runs after the service has been restarted, and one that it gains from the next message", async () => {
  const upgraded = declareTimed("upgraded");
  await upgraded("old").set({ first: 0 });
  const first = Date.now() + 4000;
  await timed("restart").set({ first });
  await service.kill();
  assert(Date.now() < first, "The first service lived to see the time");
  service = await startService(9080, "2");
  await ran("restart", "first");
  await ran("old");
  await start(upgraded("old"));
  await ran("old", "first");
  await quiet("restart");
  assertEquals((await timed("restart").get()).runs, 1);
});
