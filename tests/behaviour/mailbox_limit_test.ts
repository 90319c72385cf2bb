import { MailboxFullError, start, stop, tell, withOptions } from "@soloist/actors";
import { assertEquals, assertRejects, assertThrows } from "@std/assert";
import { collectReports, eventually, inBothModes, testOnThreads } from "../support/actors.ts";
import { freshDesk, freshKey, newGate, shows, smallDesk } from "./fixtures/desk.ts";

const LIMIT = 5;

/** An actor that is busy in `handler`, with as many calls waiting as it allows. `finish` lets them run. */
async function fullDesk(handler, send = (ref) => ref.add(1)) {
  const key = await freshKey(), ref = smallDesk(key), gate = await newGate();
  const busy = ref[handler](gate.name);
  await gate.entered();
  const waiting = Promise.all(Array.from({ length: LIMIT }, (_, i) => send(ref, i)));
  // An answer from the same thread shows that it has put them in the mailbox.
  if (handler !== "block") await start(await freshDesk(smallDesk));
  return { key, ref, finish: () => Promise.all([gate.open(), busy]).then(() => waiting) };
}

inBothModes((test) => {
  test("mailboxLimit messages may wait, and one more is refused at once and never runs", async () => {
    const { ref, finish } = await fullDesk("hold");
    await assertRejects(
      () => ref.add(100),
      MailboxFullError,
      "5 messages are already waiting, which is its mailboxLimit",
    );
    assertEquals([await finish(), await ref.add(1)], [[1, 2, 3, 4, 5], 6]);
  });

  test("a tell that finds the mailbox full goes to onError", async () => {
    const reports = collectReports(), { key, ref, finish } = await fullDesk("hold");
    tell(ref).add(100);
    await eventually(() => reports.length > 0);
    await finish();
    assertEquals(await ref.get(), LIMIT);
    assertEquals(reports.map(({ error, source }) => [error.name, source.key]), [["MailboxFullError", key]]);
  });

  test("a full mailbox still takes a stop", async () => {
    const { ref, finish } = await fullDesk("hold");
    await Promise.all([stop(ref), finish()]);
    assertEquals(await ref.get(), 0);
  });

  test("an aborted call gives up its place in a full mailbox", async () => {
    const controller = new AbortController(), { signal } = controller;
    const send = (ref, i) => i === 0 ? withOptions(ref, { signal }).add(100).catch(() => "aborted") : ref.add(1);
    const { ref, finish } = await fullDesk("hold", send);
    controller.abort();
    assertEquals(await Promise.all([ref.add(1), finish()]), [5, ["aborted", 1, 2, 3, 4]]);
  });

  test("parked handlers take no place in the mailbox", async () => {
    const key = await freshKey(), ref = smallDesk(key), takers = [];
    while (takers.length < 2 * LIMIT) await shows("small desk", key, { parked: takers.push(ref.take(1)) });
    await ref.add(takers.length);
    assertEquals((await Promise.all(takers)).at(-1), 0);
  });

  test("members of a family do not share a limit", async () => {
    const refs = [await freshDesk(smallDesk), await freshDesk(smallDesk), await freshDesk(smallDesk)];
    await Promise.all(refs.flatMap((ref) => Array.from({ length: LIMIT }, () => ref.add(1))));
    assertEquals(await Promise.all(refs.map((ref) => ref.get())), [LIMIT, LIMIT, LIMIT]);
  });
});

testOnThreads("mailboxLimit holds while the actor's thread is blocked, for that actor alone", async () => {
  const neighbour = await freshDesk(smallDesk);
  await start(neighbour);
  const { ref, finish } = await fullDesk("block");
  await assertRejects(() => ref.add(100), MailboxFullError);
  assertThrows(() => tell(ref).add(100), MailboxFullError);
  assertEquals(await Promise.all([neighbour.add(1), finish()]), [1, [1, 2, 3, 4, 5]]);
  assertEquals(await ref.add(1), 6);
});

testOnThreads("a call that its own thread refuses for mailboxLimit has none of its arguments copied", async () => {
  const { ref, finish } = await fullDesk("block");
  let reads = 0;
  const argument = {
    get amount() {
      return ++reads;
    },
  };
  await assertRejects(() => ref.add(argument), MailboxFullError);
  await finish();
  assertEquals(reads, 0);
});
