import { assertEquals, assertLessOrEqual, assertMatch } from "@std/assert";
import { testGroup } from "./support/group.ts";

/** Has a new process join with this `maxMailboxMb`. */
async function joinWithLimit(group, limitMb) {
  const member = group.spawn();
  await member.run(({ configure, join }, maxMailboxMb) => (configure({ maxMailboxMb }), join()), limitMb);
  return member;
}

/** Tells until one is refused on the spot, or 50 have been taken. Gives their number, and the error. */
async function tellUntilRefused({ narrow, tally, tell }, actor, bytes) {
  let sent = 0;
  try {
    for (; sent < 50; sent++) {
      tell(actor === "narrow" ? narrow : tally("x")).add(1, new Uint8Array(bytes));
      await new Promise((resolve) => setTimeout(resolve));
    }
  } catch (error) {
    return [sent, `${error.name}: ${error.message}`];
  }
  return [sent];
}

testGroup("a process that joins while the owner is suspended keeps to both limits", async (group) => {
  const [owner] = await group.start(1);
  owner.signal("SIGSTOP");
  const newcomer = await joinWithLimit(group, 4);
  // Calls that time out give their places back.
  const outcomes = await newcomer.run(({ narrow, outcome, withOptions }) =>
    Promise.all([1, 1, 1].map((n) => outcome(withOptions(narrow, { timeout: 5 }).add(n))))
  );
  assertEquals(outcomes, ["CallTimeoutError", "CallTimeoutError", "MailboxFullError"]);
  const light = await newcomer.run(tellUntilRefused, "narrow", 0);
  const heavy = await newcomer.run(tellUntilRefused, "tally", 1_000_000);
  assertEquals([light[0], heavy[0]], [2, 4]);
  assertMatch(light[1], /^MailboxFullError.*mailboxLimit/);
  assertMatch(heavy[1], /^MailboxFullError.*maxMailboxMb/);
  owner.signal("SIGCONT");
  await owner.run(({ narrow, tally }) => Promise.all([narrow.reach(2), tally("x").reach(4)]));
  const counts = await newcomer.run(({ narrow, tally }) => Promise.all([narrow.count(), tally("x").count()]));
  assertEquals(counts, [2, 4]);
});

testGroup("a connected process keeps to its maxMailboxMb while the owner is suspended", async (group) => {
  const [owner] = await group.start(1), caller = await joinWithLimit(group, 4);
  await caller.run(({ tally }) => tally("x").count());
  owner.signal("SIGSTOP");
  const [sent, error] = await caller.run(tellUntilRefused, "tally", 1_000_000);
  assertMatch(error, /^MailboxFullError.*maxMailboxMb/);
  // The backlog may pass the limit by one message.
  assertEquals(sent, 5);
  owner.signal("SIGCONT");
  await owner.run(({ tally }) => tally("x").reach(5));
  assertEquals(await caller.run(({ tally }) => tally("x").add(1, new Uint8Array(5_000_000))), 6);
});

testGroup("the owner's maxMailboxMb bounds what other processes put in its mailboxes", async (group) => {
  await joinWithLimit(group, 4);
  const [caller] = await group.start(1);
  const outcomes = await caller.run(async ({ tally, outcome, open, opened }) => {
    const held = tally("x").hold("gate");
    await opened("gate entered");
    const calls = Array.from({ length: 6 }, () => outcome(tally("x").add(1, new Uint8Array(1_000_000))));
    await calls[5];
    open("gate");
    await held;
    return Promise.all(calls);
  });
  assertEquals(outcomes, [1, 2, 3, 4, "MailboxFullError", "MailboxFullError"]);
});

testGroup("a call does not wait for its process's flood to another actor on the owner's thread", async (group) => {
  const [, caller] = await group.start(2, { module: new URL("./fixtures/floods.ts", import.meta.url) });
  const turns = await caller.run(async ({ flooded, start, tell }) => {
    const busy = flooded("0"), other = flooded("2");
    await Promise.all([start(busy), start(other)]);
    for (let i = 0; i < 4000; i++) tell(busy).work("flood", i);
    return other.measure("flood");
  });
  assertLessOrEqual(turns, 1000);
});
