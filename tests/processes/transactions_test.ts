import { assertEquals } from "@std/assert";
import { testGroup } from "./support/group.ts";

const module = new URL("./fixtures/accounts.ts", import.meta.url);

/** Moves 30, and ends its work only when the gate opens. Gives "kept", or the error's name. */
function transferAt({ transaction, pair, open, opened, outcome }, gate) {
  return outcome(transaction(pair, async (from, to) => {
    await from.add(-30);
    await to.add(30);
    open(`${gate} entered`);
    await opened(gate);
    return "kept";
  }));
}

testGroup("transactions from three processes all go through, and each sees the same total", async (group) => {
  const members = await group.start(3, { module });
  const totals = await Promise.all(
    members.map((member, index) =>
      member.run(({ transaction, pair }, amount) =>
        Promise.all(Array.from(
          { length: 30 },
          () => transaction(pair.toReversed(), async (from, to) => await from.add(-amount) + await to.add(amount)),
        )), index + 1)
    ),
  );
  assertEquals(new Set(totals.flat()), new Set([200]));
  assertEquals(await members[1].run(({ balances }) => balances()), [280, -80]);
});

testGroup("another process's transaction refreshes its views, and finds its deadlocks", async (group) => {
  const [, caller] = await group.start(2, { module });
  const seen = await caller.run(async ({ transaction, pair, view, outcome }) => {
    const shown = await view(pair[1]);
    const failure = await transaction(pair, async (_, to) => (await to.add(1), await outcome(pair[0].add(1))));
    return [failure, shown.current];
  });
  assertEquals(seen, ["DeadlockError", 101]);
});

testGroup("a process that dies in its work keeps nothing and frees the actors", async (group) => {
  const [owner, caller] = await group.start(2, { module });
  caller.run(transferAt, "work").catch(() => "It is killed");
  await owner.run(({ opened }) => opened("work entered"));
  await caller.kill();
  assertEquals(await owner.run(({ balances }) => balances()), [100, 100]);
});

testGroup("when the owner dies in the work, the transaction rejects and keeps nothing", async (group) => {
  const [owner, caller] = await group.start(2, { module });
  const outcome = caller.run(transferAt, "work");
  await caller.run(({ opened }) => opened("work entered"));
  await owner.kill();
  assertEquals(await outcome, "ActorCrashedError");
  await caller.run(({ open }) => open("work"));
  assertEquals(await caller.run(({ balances }) => balances()), [100, 100]);
});

testGroup("an owner that leaves lets a transaction finish, and hands a waiting one on", async (group) => {
  const [owner, first, second] = await group.start(3, { module });
  const begun = first.run(transferAt, "work");
  await second.run(({ opened }) => opened("work entered"));
  const waiting = second.run(transferAt, "work");
  await owner.run(({ eventually, inspect }) => eventually(async () => (await inspect()).some(({ queued }) => queued)));
  const left = owner.run(({ shutdown, open }) => Promise.all([shutdown(), open("work")]));
  assertEquals(await Promise.all([begun, waiting]), ["kept", "kept"]);
  await left;
  assertEquals(await first.run(({ balances }) => balances()), [40, 160]);
});
