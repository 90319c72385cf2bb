import { assertEquals } from "@std/assert";
import { FakeTime } from "@std/testing/time";
import { Journal } from "../../../src/collections/journal.ts";
import { StoredEntries } from "../../../src/collections/map/stored_entries.ts";

for (const maxEntries of [Infinity, 1]) {
  Deno.test(`an entry that expires while a map of ${maxEntries} loads is deleted, and evicts no other`, async () => {
    using time = new FakeTime();
    const storage = {
      decode: () => 0,
      openEntries(_name, _kind, _label, _owner, each) {
        each({ key: "lasting", position: 1, expiresAt: Infinity });
        each({ key: "brief", position: 2, expiresAt: time.now + 100 });
        time.tick(2000);
        return { save() {} };
      },
    };
    const journal = new Journal(storage, () => {});
    const entries = new StoredEntries(Infinity, maxEntries, journal, { next: () => 1 });
    await journal.open("map", "sharedMap", "map", "owner", entries);
    assertEquals([...journal.take().entries], [["brief", undefined]]);
    assertEquals(entries.list("").map(({ key }) => key), ["lasting"]);
  });
}
