import {
  ActorError,
  CallTimeoutError,
  chain,
  inspect,
  pool,
  shutdown,
  stop,
  tell,
  transaction,
  view,
  withOptions,
} from "@soloist/actors";
import { sharedCell } from "@soloist/actors/collections";
import { assertEquals, assertRejects, assertStrictEquals } from "@std/assert";
import { AsyncLocalStorage } from "node:async_hooks";
import { collectReports, eventually, inBothModes, open, opened, testOnThreads, unique } from "../support/actors.ts";
import { connect, hasSqlite, sql } from "../support/fixtures/store_support.ts";
import {
  elsewhere,
  families,
  file,
  narrow,
  newKeys,
  newlyStored,
  plain,
  storedWithoutRollback,
  transfer,
} from "../support/fixtures/transaction_actors.ts";
import { spawnThread } from "../support/mod.ts";
import { balances, kinds, newAccounts } from "./fixtures/transaction_support.ts";

function storedBalances(keys) {
  const query = "SELECT CAST(state AS TEXT) ->> 'balance' AS balance FROM actors WHERE key = ?";
  return keys.map((key) => sql(file, query, key)[0]?.balance);
}

inBothModes((test) => {
  for (const kind of kinds) {
    test(`a transaction keeps all its changes, and gives its work's result (${kind})`, async () => {
      const { keys, accounts } = await newAccounts(kind), [a, b] = accounts;
      const views = await Promise.all(accounts.map((account) => view(account)));
      const result = await transaction([b, a, b], async (to, from, again) => {
        await from.withdraw(30);
        await chain(to, (steps) => steps.deposit(10).deposit(20));
        return await again.balance();
      });
      assertEquals([result, ...views.map(({ current }) => current)], [130, 70, 130]);
      if (kind === "stored") assertEquals(storedBalances(keys), [70, 130]);
      await a.deposit(1);
      await b.deposit(1);
      assertEquals(await balances(accounts), [71, 131]);
    });

    test(`a throw keeps nothing (${kind})`, async () => {
      const { accounts } = await newAccounts(kind), error = new Error("no");
      const failed = transaction(accounts, async (a, b) => {
        await Promise.all([a.deposit(1), b.deposit(2), b.close()]);
        throw error;
      });
      assertStrictEquals(await assertRejects(() => failed), error);
      assertEquals(await balances(accounts), [100, 100]);
    });

    test(`a held call that fails is undone by itself, and the work may go on (${kind})`, async () => {
      const { accounts } = await newAccounts(kind);
      await transaction(accounts, async (a, b) => {
        await assertRejects(() => a.withdraw(500), RangeError);
        await b.deposit(5);
        await assertRejects(() => b.withdraw(500), RangeError);
        await assertRejects(() => b.closeBadly(), RangeError);
        await assertRejects(() => b.spoil(), TypeError, "a function");
        await assertRejects(() => b.depositBadly(), TypeError, "the result is a function");
        await assertRejects(() => b.deposit(() => {}), TypeError, ".deposit: argument 1 is a function");
      });
      assertEquals(await balances(accounts), [100, 105]);
    });

    test(`calls, views, the store and parked conditions see nothing until the end (${kind})`, async () => {
      const { keys, accounts } = await newAccounts(kind), [a, b] = accounts, shown = await view(b);
      const rich = b.awaitBalance(120);
      let seen;
      await transaction(accounts, async (from, to) => {
        await to.deposit(500);
        seen = b.balance();
        await to.withdraw(470);
        await from.withdraw(30);
        assertEquals(shown.current, 100);
        if (kind === "stored") assertEquals(storedBalances(keys), [100, 100]);
      });
      assertEquals([await rich, await seen, await a.balance()], [130, 130, 70]);
    });

    test(`a timeout or an abort keeps nothing, and frees the actors while the work hangs (${kind})`, async () => {
      const { accounts } = await newAccounts(kind), gate = await unique("transaction");
      const controller = new AbortController();
      let late;
      const aborted = transaction(accounts, async (a, b) => {
        late = a;
        await a.deposit(1);
        await b.awaitAbort(gate);
      }, { signal: controller.signal });
      await opened(gate);
      const never = () => assertEquals("ran", "never runs");
      const waiting = await assertRejects(() => transaction(accounts, never, { timeout: 1 }), CallTimeoutError);
      assertEquals(waiting.started, false);
      controller.abort("enough");
      assertEquals(await aborted.catch((reason) => reason), "enough");
      await assertRejects(() => late.deposit(1));
      assertEquals(await balances(accounts), [100, 100]);
    });

    test(`erase takes effect at the commit (${kind})`, async () => {
      const { keys, accounts } = await newAccounts(kind);
      await accounts[1].deposit(11);
      await transaction(accounts, async (to, from) => {
        await from.close();
        await to.deposit(await from.balance());
      });
      if (kind === "stored") assertEquals(storedBalances(keys), [211, undefined]);
      assertEquals(await balances(accounts), [211, 100]);
    });

    test(`transactions in opposite orders, some from handlers, all go through (${kind})`, async () => {
      const { keys, accounts: [a, b, c, d] } = await newAccounts(kind, 4);
      await Promise.all(
        Array.from({ length: 10 }, () => [
          transfer(a, b, 1),
          transfer(b, a, 2),
          c.move(keys[0], keys[1], 3),
          d.move(keys[1], keys[0], 5),
        ]).flat(),
      );
      assertEquals(await balances([a, b]), [130, 70]);
    });
  }

  test("this thread's earlier messages come first", async () => {
    const { accounts } = await newAccounts("memory");
    for (let i = 0; i < 500; i++) for (const account of accounts) tell(account).deposit(1);
    assertEquals(await transaction(accounts, (...held) => balances(held)), [600, 600]);
  });

  test("calls and tells that the work does not wait for are part of it, and their failure keeps nothing", async () => {
    const { accounts } = await newAccounts("memory"), reports = collectReports();
    await transaction(accounts, (a, b) => void (tell(a).withdraw(1), b.deposit(1)));
    const dropping = (a, b) => void (a.withdraw(500).catch(() => {}), b.deposit(500));
    await assertRejects(() => transaction(accounts, dropping), RangeError, "overdrawn");
    const telling = async (a, b) => void (tell(a).withdraw(500), await a.balance(), await b.deposit(500));
    await assertRejects(() => transaction(accounts, telling), RangeError, "overdrawn");
    for (const amount of [500, () => {}]) {
      const forgetting = async (a, b) => void (a.withdraw(amount).catch(() => {}), await a.balance(), b.deposit(500));
      await assertRejects(() => transaction(accounts, forgetting), amount === 500 ? RangeError : TypeError);
    }
    assertEquals([await balances(accounts), reports.length], [[99, 101], 1]);
  });

  test("a held ref refuses until, outside, stop, view and travel, and everything afterwards", async () => {
    const { accounts } = await newAccounts("memory");
    const held = await transaction(accounts, async (a, b) => {
      await assertRejects(() => a.awaitBalance(0), ActorError, "inside a transaction");
      await assertRejects(() => a.goOutside(), ActorError, "inside a transaction");
      await assertRejects(() => stop(a), TypeError, "held ref");
      await assertRejects(() => view(a), TypeError, "held ref");
      await assertRejects(() => b.deposit(a), TypeError, "held ref");
      await assertRejects(() => transaction([a], () => {}), TypeError, "held ref");
      return { a };
    });
    await assertRejects(() => held.a.deposit(1), ActorError, "its transaction is over");
    assertEquals(await balances(accounts), [100, 100]);
  });

  test("a timeout on a held ref gives up that call alone", async () => {
    const { accounts } = await newAccounts("memory"), gate = await unique("transaction");
    await transaction(accounts, async (a) => {
      const slow = a.depositAfter(gate, 1);
      const hurried = withOptions(a, { timeout: 1 });
      const { started } = await assertRejects(() => hurried.deposit(50), CallTimeoutError, ".deposit timed out");
      assertEquals(started, false);
      await open(gate);
      await slow;
    });
    assertEquals(await balances(accounts), [101, 100]);
  });

  test("a held call that the work gave up, and caught, does not fail the transaction", async () => {
    const { accounts } = await newAccounts("memory"), gate = await unique("transaction");
    await transaction(accounts, async (a, b) => {
      const controller = new AbortController();
      await b.deposit(1);
      opened(gate).then(() => controller.abort());
      await assertRejects(() => withOptions(a, { signal: controller.signal }).awaitAbort(gate));
    });
    assertEquals(await balances(accounts), [100, 101]);
  });

  test("a transaction's own messages do not count towards mailboxLimit", async () => {
    const accounts = (await newKeys(2)).map(narrow);
    await transfer(accounts[0], accounts[1], 30);
    assertEquals(await balances(accounts), [70, 130]);
  });

  test("a shutdown lets the work's calls through a pool's line", async () => {
    const { accounts } = await newAccounts("memory"),
      gate = await unique("transaction"),
      one = pool(families.memory, 1);
    const done = transaction(accounts, async () => {
      await open(`${gate}: in`);
      await opened(gate);
      return await Promise.all([one.deposit(0), one.deposit(0)]);
    });
    await opened(`${gate}: in`);
    const [results] = await Promise.all([done, shutdown(), open(gate)]);
    assertEquals(results, [100, 100]);
  });

  test("work that is not awaited, and calls again, fails the transaction", async () => {
    const { accounts } = await newAccounts("memory"), gate = await unique("transaction");
    let refused;
    function forgetful(from, to) {
      refused = assertRejects(() => from.depositAfter(gate, -30).then(() => to.deposit(30)), ActorError, "is over");
    }
    const failed = assertRejects(() => transaction(accounts, forgetful), ActorError, "await all that it starts");
    await opened(`${gate}: in`);
    await Promise.all([open(gate), failed, refused]);
    assertEquals(await balances(accounts), [100, 100]);
  });

  test("work that throws gives its own error, though another of its branches calls again", async () => {
    const { accounts } = await newAccounts("memory"), gate = await unique("transaction");
    async function work(from, to) {
      try {
        await Promise.all([from.withdraw(500), to.depositAfter(gate, 1).then(() => to.deposit(1))]);
      } finally {
        setTimeout(() => open(gate));
      }
    }
    await assertRejects(() => transaction(accounts, work), RangeError, "overdrawn");
    assertEquals(await balances(accounts), [100, 100]);
  });

  test("the work is called with no this", async () => {
    const { accounts } = await newAccounts("memory");
    const receiver = await transaction(accounts, function () {
      return typeof this;
    });
    assertEquals(receiver, "undefined");
  });

  test("an abort of a transaction leaves the signal's reason as it is", async () => {
    const { accounts } = await newAccounts("memory"), controller = new AbortController();
    const reason = new Error("enough"), { stack } = reason;
    async function work(a) {
      const call = a.deposit(1);
      controller.abort(reason);
      await call;
    }
    assertStrictEquals(await assertRejects(() => transaction(accounts, work, { signal: controller.signal })), reason);
    assertEquals([await balances(accounts), reason.stack], [[100, 100], stack]);
  });

  test("an actor that cannot start fails the transaction, and frees the others", async () => {
    const { accounts } = await newAccounts("memory");
    await assertRejects(() => transfer(accounts[0], families.memory("broken"), 1), RangeError, "no such account");
    assertEquals(await balances(accounts), [100, 100]);
  });

  test("actors that cannot take part are refused before anything starts", async () => {
    const { keys, accounts: [a] } = await newAccounts("memory"), stored = families.stored(keys[1]);
    const refused = (refs, type, text, ...rest) =>
      assertRejects(() => transaction(refs, ...rest.length > 0 ? rest : [() => {}]), type, text);
    await refused([a, plain], TypeError, "Give it rollback: true, or a store");
    await refused([a, stored], TypeError, "Store both or neither");
    await refused([stored, elsewhere("0")], TypeError, "Keep them in one file");
    await refused([a, pool(families.memory, 2)], TypeError, "is a pool");
    await refused([a, families.memory], TypeError, "one member of the family");
    await refused(a, TypeError, "an array of refs");
    await refused([a], TypeError, "work is undefined", undefined);
    await refused([a], TypeError, 'no option "retries"', () => {}, { retries: 1 });
    await refused([a, ...(await newKeys(1000)).map(families.memory)], RangeError, "the limit is 1000");
    assertEquals((await inspect()).filter(({ key }) => keys.includes(key)), []);
  });

  test("a transaction may have no actor, or 1,000", async () => {
    assertEquals(await transaction([], () => "nothing"), "nothing");
    const { accounts } = await newAccounts("memory", 1000);
    await transaction([...accounts, ...accounts], (...held) => Promise.all(held.map((account) => account.deposit(1))));
    assertEquals(new Set(await balances(accounts)), new Set([102]));
    await Promise.all(accounts.map(stop));
  });

  test("the work keeps the caller's async context", async () => {
    const { accounts } = await newAccounts("memory"), request = new AsyncLocalStorage();
    assertEquals(await request.run("mine", () => transaction(accounts, () => request.getStore())), "mine");
    request.disable();
  });

  if (!hasSqlite) return;

  test("without rollback, a stored actor keeps what a held call changed before it threw, as any call does", async () => {
    const accounts = (await newKeys(2)).map(storedWithoutRollback);
    await assertRejects(() => transfer(accounts[0], accounts[1], 150), RangeError);
    assertEquals(await balances(accounts), [100, 100]);
    await transaction(accounts, (a) => Promise.allSettled([a.withdraw(150), a.closeBadly()]));
    assertEquals(await balances(accounts), [-50, 100]);
  });

  test("a commit that fails keeps nothing, in the file or in memory", async () => {
    const { keys, accounts } = await newAccounts("stored");
    await balances(accounts);
    {
      using database = connect(file);
      database.exec(`CREATE TRIGGER refuse BEFORE UPDATE ON actors WHEN old.key = '${keys[1]}'
        BEGIN SELECT RAISE(ABORT, 'refused by the test'); END`);
      await assertRejects(() => transfer(accounts[0], accounts[1], 30), ActorError, "refused by the test");
      database.exec("DROP TRIGGER refuse");
    }
    assertEquals([await balances(accounts), storedBalances(keys)], [[100, 100], [100, 100]]);
    sql(file, "UPDATE actors SET checksum = 1 WHERE key = ?", keys[1]);
    await assertRejects(() => transfer(accounts[0], accounts[1], 30), ActorError, "something else has changed");
    assertEquals([await balances(accounts), storedBalances(keys)], [[100, 100], [100, 100]]);
  });

  test("a shutdown lets a transaction that has begun finish", async () => {
    const { keys, accounts } = await newAccounts("stored"), gate = await unique("transaction");
    const busy = accounts[0].depositAfter(gate, 0);
    const moved = transfer(accounts[0], accounts[1], 30);
    await eventually(async () => (await inspect()).some(({ key, queued }) => key === keys[0] && queued > 0));
    await Promise.all([shutdown(), open(gate), busy, moved]);
    assertEquals(storedBalances(keys), [70, 130]);
  });
});

if (hasSqlite) {
  testOnThreads(
    "the actors as they run, not as the caller declared them, decide how a transaction commits",
    async () => {
      const keys = await newKeys(2), accounts = keys.map(newlyStored), unstored = families.memory(keys[0]);
      await transfer(accounts[0], accounts[1], 30);
      assertEquals(storedBalances(keys), [70, 130]);
      {
        using database = connect(file);
        database.exec(`CREATE TRIGGER refuse BEFORE UPDATE ON actors WHEN old.key = '${keys[1]}'
        BEGIN SELECT RAISE(ABORT, 'refused by the test'); END`);
        await assertRejects(() => transfer(accounts[0], accounts[1], 30), ActorError, "refused by the test");
        database.exec("DROP TRIGGER refuse");
      }
      await assertRejects(() => transfer(accounts[0], unstored, 30), TypeError, "not all in one file");
      assertEquals([await balances([...accounts, unstored]), storedBalances(keys)], [[70, 130, 100], [70, 130]]);
    },
  );
}

testOnThreads("a transaction's work can read a cell that its thread began to update during a shutdown", async () => {
  const { accounts } = await newAccounts("memory"), gate = await unique("shutdown work"), cell = sharedCell(gate, 0);
  const read = transaction(accounts, async () => {
    await open(`${gate}: entered`);
    await opened(gate);
    return await cell.get();
  });
  await opened(`${gate}: entered`);
  const over = shutdown({ timeout: 20_000 }), updated = cell.update(() => 1);
  await open(gate);
  assertEquals(await Promise.all([read, updated, over]), [1, 1, undefined]);
});

testOnThreads("a transaction's actors are freed at its timeout, while its thread is blocked", async () => {
  const { keys, accounts } = await newAccounts("memory"), gate = await unique("transaction");
  await balances(accounts);
  await using thread = spawnThread(new URL("../support/fixtures/transaction_actors.ts", import.meta.url));
  const outcome = assertRejects(() => thread.run("blockInWork", keys, gate, 1000), Error, "timed out after 1000 ms");
  await opened(`${gate}: entered`);
  assertEquals(await balances(accounts), [100, 100]);
  await open(gate);
  assertEquals([(await outcome).name, await balances(accounts)], ["CallTimeoutError", [100, 100]]);
});

testOnThreads("an init that throws inside a transaction is its caller's error alone", async () => {
  const reports = collectReports(), { accounts: [other] } = await newAccounts("memory");
  for (let i = 0; i < 30; i++) {
    const broken = families.memory("broken");
    await assertRejects(() => transaction(i % 2 ? [broken] : [other, broken], () => {}), RangeError, "no such account");
  }
  await shutdown();
  assertEquals(reports, []);
});
