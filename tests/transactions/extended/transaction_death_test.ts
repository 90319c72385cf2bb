// One thread dies at each step of a transfer between two threads. Blocking a thread holds the transfer at a step.

import { ActorCrashedError, inspect, shutdown, transaction } from "@soloist/actors";
import { assertEquals, assertRejects } from "@std/assert";
import { collectReports, eventually, open, opened, testOnThreads, unique } from "../../support/actors.ts";
import { families, newKeys, transfer } from "../../support/fixtures/transaction_actors.ts";
import { spawnThread } from "../../support/mod.ts";
import { balances, kinds, newAccounts } from "../fixtures/transaction_support.ts";

const ACTORS = new URL("../../support/fixtures/transaction_actors.ts", import.meta.url);
const SIDES = ["first", "second"];

/** Blocks the thread of one side. Returns the function that lets it go on, or makes it end. */
async function block(kind, side, exit) {
  const gate = await unique("death"), neighbour = families[kind]((await newKeys(2))[side]);
  const blocked = neighbour.block(gate, exit).catch((error) => assertEquals(error.name, "ActorCrashedError"));
  await opened(`${gate}: entered`);
  return () => open(gate).then(() => blocked);
}

async function crash(kind, side) {
  await assertRejects(async () => await families[kind]((await newKeys(2))[side]).exit(), ActorCrashedError);
}

/** Checks the balances, that both accounts still work, and that a store has the same. */
async function assertBalances(kind, accounts, expected) {
  assertEquals(await balances(accounts), expected);
  await transfer(accounts[0], accounts[1], 1);
  if (kind === "stored") await shutdown();
  assertEquals(await balances(accounts), [expected[0] - 1, expected[1] + 1]);
}

/** A transfer of 30 that runs `last` as the last thing in its work. */
function transferThen(accounts, last) {
  return transaction(accounts, async (from, to) => {
    await from.withdraw(30);
    await to.deposit(30);
    await last();
  });
}

/** Resolves once the thread of one side has read, and answered, all that this thread has sent it. */
async function caughtUp(kind, side) {
  for (let i = 0; i < 2; i++) await families[kind]((await newKeys(2))[side]).balance();
}

for (const kind of kinds) {
  for (const [side, name] of SIDES.entries()) {
    testOnThreads(`the ${name} actor's thread dies while the transaction takes its actors (${kind})`, async () => {
      collectReports();
      const { keys, accounts } = await newAccounts(kind), gate = await unique("death");
      const busy = accounts[1].depositAfter(gate, 0).catch(() => {});
      await opened(`${gate}: in`);
      const failed = assertRejects(() => transfer(accounts[0], accounts[1], 30), ActorCrashedError);
      await eventually(async () => (await inspect()).some(({ key, queued }) => key === keys[1] && queued > 0));
      await crash(kind, side);
      await Promise.all([failed, open(gate), busy]);
      await assertBalances(kind, accounts, [100, 100]);
    });

    testOnThreads(`the ${name} actor's thread dies during the work (${kind})`, async () => {
      const { accounts } = await newAccounts(kind);
      await assertRejects(() => transferThen(accounts, () => crash(kind, side)), ActorCrashedError);
      await assertBalances(kind, accounts, [100, 100]);
    });

    testOnThreads(`the ${name} actor's thread dies with the commit on its way to it (${kind})`, async () => {
      const { accounts } = await newAccounts(kind), blocked = Promise.withResolvers();
      const moving = transferThen(accounts, async () => blocked.resolve(await block(kind, side, true)));
      const outcome = moving.then(() => "kept", (error) => error.name), end = await blocked.promise;
      await caughtUp(kind, 1 - side);
      await end();
      // In memory the survivor has decided for both, and the crash then takes the other's state as any crash does.
      assertEquals(await outcome, kind === "memory" ? "kept" : "ActorCrashedError");
      await assertBalances(kind, accounts, kind === "stored" ? [100, 100] : side === 0 ? [100, 130] : [70, 100]);
    });

    testOnThreads(`the caller dies with the commit unread by the ${name} actor's thread (${kind})`, async () => {
      const { keys, accounts } = await newAccounts(kind), gate = await unique("death");
      await using caller = spawnThread(ACTORS);
      caller.run("transferAt", kind, keys, gate);
      await opened(`${gate}: in`);
      const resume = await block(kind, side, false);
      await open(gate);
      if (kind === "memory") assertEquals(await accounts[1 - side].balance(), side === 0 ? 130 : 70);
      else await opened(`${gate}: out`);
      await caller.terminate();
      await resume();
      const [first] = await balances(accounts);
      await assertBalances(kind, accounts, kind === "memory" || first === 70 ? [70, 130] : [100, 100]);
    });
  }

  testOnThreads(`the caller dies while it takes its actors, or during the work (${kind})`, async () => {
    const { keys, accounts } = await newAccounts(kind), gate = await unique("death"), busyGate = await unique("death");
    await using working = spawnThread(ACTORS), taking = spawnThread(ACTORS);
    const busy = accounts[1].depositAfter(busyGate, 0);
    await opened(`${busyGate}: in`);
    taking.run("transferAt", kind, keys, gate);
    await eventually(async () => (await inspect()).some(({ key, queued }) => key === keys[1] && queued > 0));
    await taking.terminate();
    assertEquals(await accounts[0].balance(), 100);
    await Promise.all([open(busyGate), busy]);
    working.run("transferAt", kind, keys, gate);
    await opened(`${gate}: in`);
    await working.terminate();
    await assertBalances(kind, accounts, [100, 100]);
  });
}

testOnThreads(
  "a stored actor that restarts between its prepare and the commit is not left behind the file",
  async () => {
    const { accounts } = await newAccounts("stored"), blocked = Promise.withResolvers();
    const moving = transferThen(accounts, async () => blocked.resolve(await block("stored", 0, false)));
    const failed = assertRejects(() => moving, ActorCrashedError), resume = await blocked.promise;
    await caughtUp("stored", 1);
    await crash("stored", 1);
    assertEquals(await accounts[1].balance(), 100);
    await Promise.all([resume(), failed]);
    await assertBalances("stored", accounts, [100, 100]);
  },
);
