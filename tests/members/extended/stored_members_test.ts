import { members, shutdown, start, stop, transaction } from "@soloist/actors";
import { assertEquals, assertRejects } from "@std/assert";
import { readFileSync } from "node:fs";
import { testOnThreads } from "../../support/actors.ts";
import { hasSqlite, sql } from "../../support/fixtures/store_support.ts";
import { list, newFamily, newStoredFamily } from "../../support/fixtures/timer_support.ts";

testOnThreads("members lists live keys that fill more than a page", async () => {
  const { member } = await newFamily({ untimed: true }), keys = [..."abcd"].map((letter) => letter.repeat(3e6));
  await Promise.all(keys.map((key) => start(member(key))));
  assertEquals((await list(member)).map((key) => key[0]), [..."abcd"]);
  await Promise.all(keys.map((key) => stop(member(key))));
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
