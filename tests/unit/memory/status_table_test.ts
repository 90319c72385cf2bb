import { assertEquals, assertThrows } from "@std/assert";
import { StatusTable } from "../../../src/memory/status_table.ts";
import { growable } from "../../../src/memory/growable.ts";

Deno.test("a statusTable fills to its last byte, refuses one row more, and takes it once another has gone", () => {
  const bytes = 2 ** 17, rowBytes = 64, statusTable = new StatusTable(growable(bytes));
  const heading = statusTable.add("heading");
  const rows = Array.from({ length: bytes / rowBytes - 1 }, (_, i) => statusTable.add(String(i), heading));
  assertThrows(() => statusTable.add("extra", heading), RangeError, "idleTimeout");
  statusTable.remove(rows[0]);
  for (const row of [...rows.slice(1), statusTable.add("extra", heading)]) row.list(true);
  assertEquals([...statusTable.read()].map(({ text }) => text), rows.map((_, i) => i === 0 ? "extra" : String(i)));
});

Deno.test("a row is read only while it is listed, and one that takes its place starts hidden", () => {
  const statusTable = new StatusTable(), heading = statusTable.add("heading"), row = statusTable.add("a", heading);
  const texts = () => [...statusTable.read()].map(({ text }) => text);
  assertEquals(texts(), []);
  for (const listed of [true, true, false, false, true]) {
    row.list(listed);
    assertEquals(texts(), listed ? ["a"] : []);
  }
  statusTable.remove(row);
  assertEquals([statusTable.add("b", heading).at, texts()], [row.at, []]);
});

Deno.test("a reader gives each row its own heading, though the heading's place is used again while it reads", () => {
  const table = new StatusTable(), first = table.add("first"), row = table.add("a", first);
  row.list(true);
  const reading = new StatusTable(table.buffer).read(), seen = [reading.next().value];
  table.remove(row);
  table.remove(first);
  const second = table.add("other");
  table.add("a key that needs a row of another size", second).list(true);
  seen.push(...reading);
  assertEquals([second.at, seen.map(({ heading }) => heading)], [first.at, ["first", "other"]]);
});
