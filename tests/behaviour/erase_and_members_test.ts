import { ActorStoppedError, chain, inspect, members, shutdown, start, stop, transaction } from "@soloist/actors";
import { assertEquals, assertRejects } from "@std/assert";
import { readFileSync } from "node:fs";
import { eventually, inBothModes, open, testOnThreads, unique } from "../support/actors.ts";
import { hasSqlite, sql } from "./fixtures/store_support.ts";
import { newFamily, newStoredFamily } from "./fixtures/timer_support.ts";

async function list(family, options) {
  const keys = [];
  for await (const key of members(family, options)) keys.push(key);
  return keys.sort();
}

function parked(name, count) {
  return eventually(async () => (await inspect()).some((info) => info.name === name && info.parked === count));
}

inBothModes((test) => {
  test("erase disposes of the actor, and the messages that were waiting start a new one", async () => {
    const { member, count } = await newFamily({ untimed: true }), a = member("a");
    const results = await Promise.all([a.set({ value: 1 }), a.erase(), a.value()]);
    assertEquals([results, await count("dispose"), await count("init")], [[undefined, 1, undefined], 1, 2]);
    await a.erase();
    assertEquals(await list(member), []);
  });

  test("erase waits for the end of its handler or chain, and counts only if that ends well", async () => {
    const { member, name } = await newFamily({ untimed: true }), a = member("a");
    await a.set({ value: 1 });
    await assertRejects(() => a.eraseAndThrow(), RangeError);
    await assertRejects(() => chain(a, (it) => it.erase().eraseAndThrow()), RangeError);
    await assertRejects(() => a.eraseInRead(), TypeError, "it is a reads handler");
    const waiting = a.eraseAndWait();
    await parked(name, 1);
    await a.set({});
    assertEquals(await a.value(), 1);
    await Promise.all([a.set({ value: "go" }), waiting]);
    assertEquals(await a.value(), undefined);
    assertEquals(await chain(a, (it) => it.erase().set({ value: 2 }).value()), 2);
    assertEquals(await a.value(), undefined);
  });

  test("handlers that are parked when their actor is erased reject, and change nothing", async () => {
    const { member, name } = await newFamily({ untimed: true }), a = member("a"), gate = await unique("gate");
    const rejections = [a.wait(), a.away(gate)].map((call) => assertRejects(() => call, ActorStoppedError, "erased"));
    await parked(name, 2);
    await Promise.all([a.erase(), ...rejections]);
    await open(gate);
    assertEquals(await a.value(), undefined);
  });

  test("members lists the live members on every thread, and starts none", async () => {
    const { member, count } = await newFamily({ untimed: true });
    await start(member);
    assertEquals(await list(member), []);
    await Promise.all(["0", "1", "10", "gone"].map((key) => start(member(key))));
    await stop(member("gone"));
    assertEquals([await list(member), await list(member, { prefix: "1" })], [["0", "1", "10"], ["1", "10"]]);
    assertEquals(await count("init"), 4);
  });
});

testOnThreads("members lists members that have threads of their own", async () => {
  const { member } = await newFamily({ untimed: true, thread: "own" });
  await Promise.all(["a", "b"].map((key) => start(member(key))));
  assertEquals(await list(member), ["a", "b"]);
});

testOnThreads("members lists live keys that fill more than a page", async () => {
  const { member } = await newFamily({ untimed: true }), keys = [..."abcd"].map((letter) => letter.repeat(3e6));
  await Promise.all(keys.map((key) => start(member(key))));
  assertEquals((await list(member)).map((key) => key[0]), [..."abcd"]);
  await Promise.all(keys.map((key) => stop(member(key))));
});

testOnThreads("members and start refuse what is no family", async () => {
  const { member } = await newFamily({ untimed: true });
  await assertRejects(() => list(member("a")), TypeError, "what actorFamily() returns");
  await assertRejects(() => list((key) => member(`x${key}`)), TypeError, "what actorFamily() returns");
  await assertRejects(() => start(() => 5), TypeError, "what actorFamily() returns");
  await assertRejects(() => list(member, { prefix: 5 }), TypeError, "prefix is 5");
  await assertRejects(() => list(member, { limit: 5 }), TypeError, 'no option "limit"');
});

if (hasSqlite) {
  testOnThreads("no byte of an erased member stays in the file", async () => {
    await using family = await newStoredFamily();
    await family.member("other").set({ at: 9e12 });
    for (const times of [5000, 1]) await family.member("secret key").set({ value: "secret".repeat(times), at: 9e12 });
    await family.member("secret key").erase();
    await shutdown();
    assertEquals(["other", "secret"].map((text) => readFileSync(family.file).includes(text)), [true, false]);
  });

  testOnThreads("in a transaction, erase and new times count only if it is kept", async () => {
    await using family = await newStoredFamily();
    const refs = [family.member("0"), family.member("1")];
    await Promise.all(refs.map((ref) => ref.set({ value: 1 })));
    const change = (a, b) => Promise.all([a.erase(), b.set({ at: 0 })]);
    const failing = (a, b) => change(a, b).then(() => Promise.reject(new RangeError("undone")));
    await assertRejects(() => transaction(refs, failing), RangeError);
    assertEquals([await refs[0].value(), await refs[1].runs(), family.rows("timers")], [1, [], 0]);
    await transaction(refs, change);
    assertEquals([await list(family.member), (await family.ranInFile("1")).length], [["1"], 1]);
  });

  testOnThreads("erase deletes the row and its timer before it answers, unless its commit fails", async () => {
    await using family = await newStoredFamily();
    const a = family.member("a");
    await a.set({ value: 1, at: 9e12 });
    sql(family.file, "CREATE TRIGGER refuse BEFORE DELETE ON actors BEGIN SELECT RAISE(ABORT, 'no way'); END");
    await assertRejects(() => a.erase(), Error, "no way");
    sql(family.file, "DROP TRIGGER refuse");
    assertEquals([await a.erase(), family.rows("actors"), family.rows("timers")], [1, 0, 0]);
    assertEquals([await family.member("never stored").erase(), family.rows("actors")], [undefined, 0]);
    assertEquals([await list(family.member), await a.value()], [[], undefined]);
  });

  testOnThreads("members gives each live or stored key once, for any string as key or prefix", async () => {
    await using family = await newStoredFamily({ untimed: true });
    const parts = ["", "a", "%", "_", "\\", '"', "\0", "\n", "n", "\ud83d", "\ude00", "\uffff", "\ufeff"];
    const keys = [...new Set(parts.flatMap((first) => parts.map((second) => first + second)))].sort();
    await Promise.all(keys.map((key) => start(family.member(key))));
    await shutdown();
    await start(family.member("a"));
    for (const prefix of [...parts, "😀", "\\n"]) {
      assertEquals(await list(family.member, { prefix }), keys.filter((key) => key.startsWith(prefix)));
    }
    assertEquals(await family.live(), ["a"]);
  });

  testOnThreads("members walks many pages, while its keys are being erased", async () => {
    await using family = await newStoredFamily({ untimed: true });
    await start(family.member("k"));
    sql(
      family.file,
      `WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 5000)
       INSERT INTO actors SELECT ?, 'k' || i, 1, 0, x'30' FROM n`,
      family.name,
    );
    const seen = [];
    for await (const key of members(family.member, { prefix: "k" })) {
      if (seen.push(key) % 1024 === 0) sql(family.file, "DELETE FROM actors WHERE key <= ?", key);
    }
    assertEquals([seen.length, new Set(seen).size], [5001, 5001]);
  });
}
