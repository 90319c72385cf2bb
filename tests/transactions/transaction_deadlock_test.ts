import { DeadlockError, transaction } from "@soloist/actors";
import { assertEquals, assertRejects } from "@std/assert";
import { barrier, collectReports, eventually, inBothModes, open, opened, unique } from "../support/actors.ts";
import { transfer } from "../support/fixtures/transaction_actors.ts";
import { balances, newAccounts } from "./fixtures/transaction_support.ts";

async function outcomesOf(...calls) {
  return (await Promise.allSettled(calls)).map(({ reason }) => reason?.name ?? "done").sort();
}

inBothModes((test) => {
  test("calling a held actor through its ordinary ref fails that call, and the transaction may go on", async () => {
    const { accounts } = await newAccounts("memory");
    await transaction(accounts, async (a) => {
      await assertRejects(() => accounts[1].deposit(5), DeadlockError, "through the refs that it gives to work");
      const twice = await outcomesOf(accounts[0].deposit(5), accounts[0].deposit(5));
      assertEquals(twice, ["DeadlockError", "DeadlockError"]);
      await a.deposit(1);
    });
    assertEquals(await balances(accounts), [101, 100]);
  });

  test("a held handler that calls another held actor gets DeadlockError, awaited by the work or not", async () => {
    const { keys, accounts } = await newAccounts("memory");
    await assertRejects(() => transaction(accounts, (a) => a.ask(keys[1])), DeadlockError);
    await assertRejects(() => transaction(accounts, (a) => void a.ask(keys[1]).catch(() => {})), DeadlockError);
  });

  test("work that throws gives its own error, though a call that it has left running is in a cycle", async () => {
    const { keys, accounts } = await newAccounts("memory"), reports = collectReports();
    async function work(a, b) {
      a.ask(keys[1]).catch(() => {});
      await b.withdraw(500);
    }
    await assertRejects(() => transaction(accounts, work), RangeError, "overdrawn");
    assertEquals(await balances(accounts), [100, 100]);
    assertEquals(reports.filter(({ error }) => error.name !== "DeadlockError"), []);
  });

  test("a cycle through a held handler is found after its transaction has been given up", async () => {
    const { keys, accounts } = await newAccounts("memory"), gate = await unique("transaction");
    const controller = new AbortController(), reports = collectReports();
    const relaying = transaction([accounts[0]], (a) => a.relayAfter(gate, keys[1], keys[0]), {
      signal: controller.signal,
    });
    await opened(`${gate}: in`);
    controller.abort();
    await assertRejects(() => relaying);
    await open(gate);
    assertEquals((await eventually(() => reports[0])).error.name, "DeadlockError");
    assertEquals(await balances(accounts), [100, 100]);
  });

  test("a handler that puts its own actor in a transaction gets DeadlockError", async () => {
    const { keys, accounts } = await newAccounts("memory");
    await assertRejects(() => accounts[0].move(keys[0], keys[1], 1), DeadlockError);
    await assertRejects(() => accounts[1].move(keys[0], keys[1], 1), DeadlockError);
    assertEquals(await balances(accounts), [100, 100]);
  });

  test("a transaction inside another, of the same actor, gets DeadlockError", async () => {
    const { accounts: [a, b] } = await newAccounts("memory");
    await assertRejects(() => transaction([a], () => transfer(a, b, 1)), DeadlockError);
    await assertRejects(() => transaction([b], () => transfer(a, b, 1)), DeadlockError);
  });

  test("a handler that closes a cycle through a hold, long after the work began to wait, is found", async () => {
    const { keys, accounts: [a, b, c] } = await newAccounts("memory", 3), gate = await unique("transaction");
    const asking = b.askAfter(gate, keys[0]);
    await opened(`${gate}: in`);
    const moving = transfer(a, b, 1), outcomes = outcomesOf(asking, moving);
    // Finding another deadlock takes as long as it does for the transaction's wait to be probed.
    await assertRejects(() => c.ask(keys[2]), DeadlockError);
    await open(gate);
    assertEquals(await outcomes, ["DeadlockError", "done"]);
  });

  test("two transactions that each call the other's actor are a deadlock", async () => {
    const { accounts: [a, b] } = await newAccounts("memory"), gate = await unique("transaction");
    const crossing = (own, other) => transaction([own], () => barrier(gate, 2).then(() => other.deposit(1)));
    assertEquals(await outcomesOf(crossing(a, b), crossing(b, a)), ["DeadlockError", "done"]);
  });

  test("long waits for and inside a transaction are no deadlock", async () => {
    const { keys, accounts: [a, b, c, d, e] } = await newAccounts("memory", 5), gate = await unique("transaction");
    const slow = transaction([a, b], (held) => (a.deposit(1), held.depositAfter(gate, 1)));
    await opened(`${gate}: in`);
    const outcomes = outcomesOf(slow, c.ask(keys[0]), d.move(keys[1], keys[0], 1), transfer(b, a, 1));
    for (let i = 0; i < 3; i++) await assertRejects(() => e.ask(keys[4]), DeadlockError);
    await open(gate);
    assertEquals(await outcomes, ["done", "done", "done", "done"]);
  });
});
