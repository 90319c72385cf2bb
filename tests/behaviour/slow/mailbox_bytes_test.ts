import {
  ActorError,
  chain,
  configure,
  MailboxFullError,
  pool,
  shutdown,
  start,
  stop,
  tell,
  transaction,
  withOptions,
} from "@soloist/actors";
import { sharedMap } from "@soloist/actors/collections";
import { assertEquals, assertRejects, assertThrows } from "@std/assert";
import { collectReports, eventually, open, opened, unique, useThreads } from "../../support/actors.ts";
import { spawnThread } from "../../support/mod.ts";
import { desk, freshDesk, freshKey, newGate, relapsing, shows, smallDesk, undoingDesk } from "../fixtures/desk.ts";
import { LOAD_GATE, slowToLoad } from "../fixtures/slow_to_load.ts";

const DESK = new URL("../fixtures/desk.ts", import.meta.url);
const LIMIT_MB = 4;
/** Four of these fit the limit, and five do not. Handlers ignore it. */
const BALLAST = new Uint8Array(1_000_000);
const HUGE = new Uint8Array(5_000_000);
const FULL = "MailboxFullError";

let limited = false;

/** The limit stays from the first test that runs to the last test of this file, since changing it ends the threads. */
function testOn(threads, name, body) {
  Deno.test(threads ? name : `${name} (threads: 0)`, async () => {
    await useThreads(threads);
    if (!limited) await shutdown();
    configure({ maxMailboxMb: LIMIT_MB });
    limited = true;
    await body();
  });
}

function outcome(call) {
  return call.catch((error) => error.name);
}

/** An actor that is busy in `handler` until `release`. */
async function busyDesk(handler = "hold", family = desk) {
  const key = await freshKey(), ref = family(key), gate = await newGate(), busy = outcome(ref[handler](gate.name));
  await gate.entered();
  return { key, ref, release: () => Promise.all([gate.open(), busy]) };
}

/** Sends heavy calls so that each is in the mailbox before the next leaves. Returns their outcomes to come. */
async function fill(ref, count = 4, ballast = BALLAST) {
  const neighbour = await freshDesk(), calls = [];
  while (calls.length < count) {
    calls.push(outcome(ref.add(1, ballast)));
    // The sender refuses this while a huge message is unread.
    await eventually(async () => await outcome(start(neighbour)) !== FULL);
  }
  return calls;
}

/** Shows that the thread's mailboxes take exactly as much as empty ones do. */
async function assertRoomIsWhole() {
  const { ref, release } = await busyDesk(), calls = await fill(ref, 5);
  await release();
  assertEquals(await Promise.all(calls), [1, 2, 3, 4, FULL]);
}

for (const threads of [2, 0]) {
  const test = (name, body) => testOn(threads, name, body);

  test("a message that would take a thread's mailboxes past maxMailboxMb is refused and never runs", async () => {
    const reports = collectReports(), first = await busyDesk(), second = await busyDesk();
    const calls = [...await fill(first.ref, 2), ...await fill(second.ref, 2)];
    const message = "3.8 MiB of messages are already waiting, and maxMailboxMb allows 4 MiB";
    await assertRejects(() => first.ref.add(100, BALLAST), MailboxFullError, message);
    await assertRejects(() => chain(second.ref, (d) => d.add(100).add(100, BALLAST)), MailboxFullError, message);
    tell(second.ref).add(100, BALLAST);
    await eventually(() => reports.length > 0);
    await Promise.all([first.release(), second.release()]);
    assertEquals(await Promise.all([...calls, first.ref.get(), second.ref.get()]), [1, 2, 1, 2, 2, 2]);
    assertEquals(reports.map(({ error, source }) => [error.name, source.key]), [[FULL, second.key]]);
    await assertRoomIsWhole();
  });

  test("one message may wait whatever its size, and a stop, a free actor and a transaction still take more", async () => {
    const free = await freshDesk(), held = await freshDesk(undoingDesk), { ref, release } = await busyDesk();
    await Promise.all([start(free), start(held)]);
    const calls = await fill(ref, 1, HUGE);
    await assertRejects(() => ref.add(1), MailboxFullError);
    const stopped = stop(ref);
    assertEquals(await free.add(1, BALLAST), 1);
    assertEquals(await transaction([held], (d) => Promise.all([d.addSlowly(1, HUGE), d.add(1, HUGE)])), [1, 2]);
    await Promise.all([release(), stopped]);
    assertEquals(await Promise.all(calls), [1]);
  });

  test("running and parked handlers take no room", async () => {
    const key = await freshKey(), ref = desk(key), parked = [];
    while (parked.length < 6) await shows("desk", key, { parked: parked.push(ref.reach(1, BALLAST)) });
    await assertRoomIsWhole();
    await Promise.all([ref.set(1), ...parked]);
  });

  test("many small messages count too", async () => {
    const { ref, release } = await busyDesk(), text = "x".repeat(250), calls = [];
    for (let batch = 0; batch < 17; batch++) {
      for (let i = 0; i < 1000; i++) calls.push(outcome(ref.add(1, text)));
      await start(await freshDesk());
    }
    await release();
    const outcomes = await Promise.all(calls);
    assertEquals([outcomes[13_999], outcomes.at(-1)], [14_000, FULL]);
  });

  test("calls that are aborted in the mailbox give their room back", async () => {
    const controller = new AbortController(), { ref, release } = await busyDesk();
    const calls = await fill(withOptions(ref, { signal: controller.signal }));
    controller.abort();
    assertEquals(await Promise.all(calls), Array(4).fill("AbortError"));
    await assertRoomIsWhole();
    await release();
  });

  test("messages that mailboxLimit refuses take no room", async () => {
    const { ref, release } = await busyDesk("hold", smallDesk), calls = await fill(ref, 5, 0);
    await start(await freshDesk(smallDesk));
    for (let i = 0; i < 5; i++) await assertRejects(() => ref.add(1, BALLAST), MailboxFullError, "mailboxLimit");
    await Promise.all([release(), ...calls]);
    await assertRoomIsWhole();
  });

  test("messages that a shutdown cuts off give their room back", async () => {
    const { ref, release } = await busyDesk(), calls = await fill(ref);
    await shutdown({ timeout: 0 });
    assertEquals(await Promise.all(calls), Array(4).fill("ActorStoppedError"));
    await assertRoomIsWhole();
    await release();
  });

  test("messages that wait for init count", async () => {
    const gate = await newGate(), ref = relapsing(gate.name);
    await Promise.all([start(ref), stop(ref)]);
    const restarted = start(ref), calls = [];
    await gate.entered();
    while (calls.length < 4) await shows("relapsing desk", gate.name, { queued: calls.push(ref.add(1, BALLAST)) + 1 });
    await assertRejects(() => ref.add(1, BALLAST), MailboxFullError, "maxMailboxMb");
    await Promise.all([gate.open(), restarted]);
    assertEquals(await Promise.all(calls), [1, 2, 3, 4]);
  });

  test("a burst to actors that have not been reached yet is refused by its sender", async () => {
    await shutdown();
    const ref = await freshDesk(), small = await freshDesk(smallDesk);
    for (let i = 0; i < 4; i++) tell(ref).add(1, BALLAST);
    assertThrows(() => tell(ref).add(1, BALLAST), MailboxFullError, "maxMailboxMb");
    for (let i = 0; i < 4; i++) tell(small).add(1);
    const last = small.add(1);
    assertThrows(() => tell(small).add(1), MailboxFullError, "mailboxLimit");
    assertEquals([await last, await ref.get()], [5, 4]);
    await assertRoomIsWhole();
  });

  test("calls that wait for a shutdown keep to both limits, and aborted ones give their room back", async () => {
    const { ref, release } = await busyDesk(), small = await freshDesk(smallDesk), controller = new AbortController();
    const over = shutdown({ timeout: 60_000 }), abortable = withOptions(ref, { signal: controller.signal });
    const aborted = Array.from({ length: 5 }, () => outcome(abortable.add(1, BALLAST)));
    controller.abort();
    const heavy = Array.from({ length: 5 }, () => outcome(ref.add(1, BALLAST)));
    const light = Array.from({ length: 6 }, () => outcome(small.add(1)));
    assertEquals([await heavy[4], await light[5]], [FULL, FULL]);
    await Promise.all([release(), over]);
    assertEquals(await Promise.all(aborted), [...Array(4).fill("AbortError"), FULL]);
    assertEquals(await Promise.all([...heavy, ...light]), [1, 2, 3, 4, FULL, 1, 2, 3, 4, 5, FULL]);
  });

  test("a map's operations that wait behind an update keep to maxMailboxMb, and get their room back", async () => {
    const map = sharedMap(await unique("mailbox bytes"));
    for (let round = 0; round < 2; round++) {
      const update = map.update("n", () => round);
      const sets = Array.from({ length: 5 }, (_, i) => outcome(map.set(`key ${i}`, BALLAST).then(() => "set")));
      assertEquals(await Promise.all([update, ...sets]), [round, "set", "set", "set", "set", FULL]);
    }
    assertEquals(await map.has("key 4"), false);
    await map.clear();
  });

  test("a pool's line keeps to maxMailboxMb, and gets its room back", async () => {
    const key = await freshKey(), workers = pool(() => desk(key), 1);
    for (let round = 0; round < 2; round++) {
      const gate = await newGate(), first = [workers.set(0), workers.hold(gate.name)];
      const calls = Array.from({ length: 5 }, () => outcome(workers.add(1, BALLAST)));
      assertEquals(await calls[4], FULL);
      await Promise.all([gate.open(), ...first]);
      assertEquals(await Promise.all(calls), [1, 2, 3, 4, FULL]);
    }
  });
}

testOn(2, "a sender keeps to maxMailboxMb while the actor's thread is blocked", async () => {
  for (let round = 0; round < 2; round++) {
    const { ref, release } = await busyDesk("block");
    const calls = Array.from({ length: 4 }, () => ref.add(1, BALLAST));
    assertThrows(() => tell(ref).add(1, BALLAST), MailboxFullError, "maxMailboxMb");
    await assertRejects(() => ref.add(1, BALLAST), MailboxFullError, "maxMailboxMb");
    const stopped = stop(ref);
    await Promise.all([release(), stopped]);
    assertEquals(await Promise.all(calls), [1, 2, 3, 4]);
  }
});

testOn(2, "a worker keeps to the main thread's maxMailboxMb", async () => {
  await using worker = spawnThread(DESK);
  const key = await freshKey();
  await worker.run("call", key, "get");
  assertEquals(await worker.run("callMany", key, 1, "add", 1, HUGE), [undefined]);
  const gate = await newGate(), blocked = desk(key).block(gate.name);
  await gate.entered();
  const sent = await worker.run("tellUntilRefused", key, "add", 1, BALLAST);
  await Promise.all([gate.open(), blocked]);
  assertEquals(sent, 4);
});

testOn(2, "the calls of a worker that is terminated give their room back", async () => {
  const { key, release } = await busyDesk();
  {
    await using worker = spawnThread(DESK);
    worker.run("callMany", key, 4, "add", 1, BALLAST).catch(() => "It is terminated first");
    await shows("desk", key, { queued: 4 });
  }
  await shows("desk", key, { queued: 0 });
  await assertRoomIsWhole();
  await release();
});

testOn(2, "messages that wait for their actor's module keep to both limits", async () => {
  const heavy = slowToLoad(await freshKey()), light = slowToLoad(await freshKey()), controller = new AbortController();
  const calls = [light.add()];
  await opened(`${LOAD_GATE}: entered`);
  // An answer from each thread shows that it has read what was sent before.
  const neighbours = [desk(await freshKey(0)), desk(await freshKey(1))];
  async function send(ref, count, ballast) {
    for (let i = 0; i < count; i++) {
      calls.push(outcome(ref.add(ballast)));
      await Promise.all(neighbours.map(start));
    }
  }
  await send(withOptions(heavy, { signal: controller.signal }), 4, BALLAST);
  controller.abort();
  await send(heavy, 5, BALLAST);
  await send(light, 5);
  assertEquals([await calls[9], await calls[14]], [FULL, FULL]);
  await open(LOAD_GATE);
  assertEquals(await Promise.all(calls), [1, ...Array(4).fill("AbortError"), 1, 2, 3, 4, FULL, 2, 3, 4, 5, FULL]);
  await assertRoomIsWhole();
});

testOn(2, "maxMailboxMb is a whole number above 0, and cannot change while actors are in use", async () => {
  for (const value of [0, -1, 1.5, NaN]) assertThrows(() => configure({ maxMailboxMb: value }), Error, "maxMailboxMb");
  assertThrows(() => configure({ maxMailboxMb: "4" }), TypeError, "maxMailboxMb");
  await shutdown();
  configure({ maxMailboxMb: 2048 });
  await start(await freshDesk());
  configure({ maxMailboxMb: 2048 });
  assertThrows(() => configure({ maxMailboxMb: 8 }), ActorError, "Cannot change maxMailboxMb");
});
