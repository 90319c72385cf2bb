// Stored transactions that change more than one message can hold.
import { transaction } from "@soloist/actors";
import { assertEquals } from "@std/assert";
import { testGroup } from "../../processes/support/group.ts";
import { inBothModes } from "../../support/actors.ts";
import { assertFails, hasSqlite, newStore, sql } from "../../support/fixtures/store_support.ts";

const MIB = 2 ** 20, KEYS = Array.from({ length: 70 }, (_, i) => `${i}`);

function filled(file: string): number {
  return sql(file, "SELECT count(*) AS count FROM actors WHERE length(state) > ?", MIB)[0].count;
}

if (hasSqlite) {
  inBothModes((test) => {
    test("a transaction over 70 stored actors of 1 MiB each stores all of them, or none", async () => {
      await using store = await newStore();
      const members = KEYS.map(store.member);
      const fill = () => transaction(members, (...held) => Promise.all(held.map((member) => member.fill(MIB))));
      await Promise.all(members.map((member) => member.get()));
      sql(store.file, "UPDATE actors SET version = 2 WHERE key = '9'");
      await assertFails(fill(), "something else has changed");
      assertEquals(filled(store.file), 0);
      sql(store.file, "UPDATE actors SET version = 1");
      await fill();
      assertEquals(filled(store.file), 70);
      assertEquals(await Promise.all(members.map((member) => member.add(1))), KEYS.map(() => 2));
    });
  });
}

testGroup("another process can run a transaction over 70 stored actors of 1 MiB each", async (group) => {
  const file = `${group.root}/app.db`, options = JSON.stringify({ file, name: "large" });
  const module = new URL(`../fixtures/large.ts?${new URLSearchParams({ options })}`, import.meta.url);
  const [, caller] = await group.start(2, { module });
  await caller.run(
    ({ transaction, member }, keys, bytes) =>
      transaction(keys.map(member), (...held) => Promise.all(held.map((member) => member.fill(bytes)))),
    KEYS,
    MIB,
  );
  assertEquals(filled(file), 70);
});
