// Rows that are edited with SQL while their actor is loaded.
import { stop, transaction } from "@soloist/actors";
import { sharedCell } from "@soloist/actors/collections";
import { assertEquals } from "@std/assert";
import { testOnThreads } from "../../support/actors.ts";
import { newFile } from "../../support/fixtures/collection_support.ts";
import { assertFails, hasSqlite, newStore, sql, storedNumber } from "../../support/fixtures/store_support.ts";

const CHANGED = "something else has changed";

const ACTOR_EDITS = {
  state: `state = CAST('{"n":1000}' AS BLOB)`,
  "state, as text": `state = '{"n":1000}'`,
  version: "version = 7",
  checksum: "checksum = checksum + 1",
};

const ENTRY_EDITS = { value: "value = CAST('1000' AS BLOB)", expires: "expires = 5", position: "position = 1000" };

if (hasSqlite) {
  for (const [column, edit] of Object.entries(ACTOR_EDITS)) {
    testOnThreads(`no change, erase or transaction overwrites an edit of an actor's ${column}`, async () => {
      await using store = await newStore();
      const rows = () => sql(store.file, "SELECT * FROM actors ORDER BY key");
      const [first, edited, last] = ["0", "1", "2"].map(store.member);
      await Promise.all([first.add(1), edited.add(1), last.add(1)]);
      sql(store.file, `UPDATE actors SET ${edit} WHERE key = '1'`);
      const before = rows();
      await assertFails(edited.add(1), "ActorError", CHANGED);
      await assertFails(transaction([first, edited], (a, b) => Promise.all([a.add(1), b.add(1)])), CHANGED);
      await assertFails(transaction([edited, last], (a, b) => Promise.all([a.add(1), b.add(1)])), CHANGED);
      await assertFails(transaction([first, edited], (a, b) => Promise.all([a.add(1), b.erase()])), CHANGED);
      await assertFails(edited.erase(), CHANGED);
      assertEquals(rows(), before);
    });
  }

  testOnThreads("an edit is noticed by an actor that has only loaded its row, and undoing it helps", async () => {
    await using store = await newStore();
    await store.member("0").add(1);
    await stop(store.member("0"));
    await store.member("0").get();
    sql(store.file, "UPDATE actors SET version = 2");
    await assertFails(store.member("0").add(1), CHANGED);
    sql(store.file, "UPDATE actors SET version = 1");
    assertEquals([await store.member("0").add(1), storedNumber(store.file, "0")], [2, 2]);
  });

  testOnThreads("a cell does not overwrite an edit of its value", async () => {
    await using file = await newFile();
    const cell = sharedCell(file.name, 1, { store: file.store });
    await cell.set(2);
    sql(file.file, "UPDATE actors SET state = CAST('9' AS BLOB)");
    await assertFails(cell.set(3), CHANGED);
  });

  for (const [column, edit] of Object.entries(ENTRY_EDITS)) {
    testOnThreads(`a map does not overwrite or delete an entry whose ${column} has been edited`, async () => {
      await using file = await newFile();
      const map = file.map(), row = () => sql(file.file, "SELECT * FROM entries WHERE key = 'edited'");
      await map.set("edited", 1);
      sql(file.file, `UPDATE entries SET ${edit}`);
      const before = row();
      await assertFails(map.increment("edited"), "ActorError", CHANGED, 'entry "edited"');
      await assertFails(map.delete("edited"), CHANGED);
      await map.set("other", 2);
      assertEquals([row(), await map.get("edited")], [before, 1]);
      sql(file.file, "DELETE FROM entries WHERE key = 'edited'");
      assertEquals((await map.increment("edited")).value, 2);
    });
  }

  testOnThreads("a queue does not hand out an item whose row has been edited", async () => {
    await using file = await newFile();
    await file.queue().put(1);
    sql(file.file, `UPDATE entries SET ${ENTRY_EDITS.value}`);
    await assertFails(file.queue().take(), CHANGED);
    assertEquals([await file.queue().size(), file.keys().length], [1, 1]);
  });
}
