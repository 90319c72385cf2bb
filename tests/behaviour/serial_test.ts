import { tell } from "@soloist/actors";
import { assert, assertEquals, assertRejects } from "@std/assert";
import { inBothModes, open, opened, testOnThreads, unique } from "../support/actors.ts";
import { inThread } from "../support/mod.ts";
import { account, depositMany } from "./fixtures/serial_actors.ts";

testOnThreads("async read-modify-write handlers lose no update to other threads", async () => {
  const key = await unique("serial");
  const module = new URL("./fixtures/serial_actors.ts", import.meta.url);
  const balances = await Promise.all([
    depositMany(key, 3, 200),
    inThread(module, "depositMany", key, 3, 200),
    inThread(module, "depositMany", key, 3, 200),
  ]);
  assertEquals(new Set(balances.flat()).size, 600);
  assertEquals(await account(key).deposit(), 601);
});

inBothModes((test) => {
  test("a handler holds its actor across await, against calls and tells", async () => {
    const key = await unique("serial");
    const held = account(key).hold("return");
    await opened(`${key}: held`);
    tell(account(key)).note("tell");
    const log = account(key).note("call");
    await open(`${key}: release`);
    await held;
    assertEquals(await log, ["held", "released", "tell", "call"]);
  });

  test("a handler that throws after an await holds its actor until then, and lets go", async () => {
    const key = await unique("serial");
    const held = assertRejects(() => account(key).hold("throw"), Error, "declined");
    const log = account(key).note("next");
    await opened(`${key}: held`);
    await open(`${key}: release`);
    await held;
    assertEquals(await log, ["held", "released", "next"]);
  });

  test("a handler that returns a thenable holds its actor until that settles", async () => {
    const member = account(await unique("serial"));
    assertEquals(await Promise.all([member.holdByThenable(), member.note("next")]), ["done", ["released", "next"]]);
  });

  test("a handler holds its actor while it waits for another actor", async () => {
    const [first, second] = [await unique("serial"), await unique("serial")];
    const relayed = account(first).relay(second);
    await opened(`${second}: held`);
    const log = account(first).note("next");
    await open(`${second}: release`);
    await relayed;
    assertEquals(await log, ["held", "released", "next"]);
  });

  test("a waiting actor with a long mailbox does not hold up the others on its thread", async () => {
    const key = await unique("serial");
    const thread = await account(key).thread();
    const held = account(key).hold("return");
    // More than a ring holds, so the others' messages are behind them on the same way.
    for (let i = 0; i < 50_000; i++) tell(account(key)).thread();
    const others = await Promise.all(Array.from({ length: 20 }, (_, i) => account(`${key}/${i}`).thread()));
    assert(others.includes(thread), "none of the other actors is on the waiting one's thread");
    await open(`${key}: release`);
    await held;
    assertEquals(await account(key).note("last"), ["held", "released", "last"]);
  });
});
