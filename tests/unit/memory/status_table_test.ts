import { assertEquals, assertThrows } from "@std/assert";
import { Board } from "../../../src/memory/status_table.ts";
import { growable } from "../../../src/memory/growable.ts";

Deno.test("a board fills to its last byte, refuses one row more, and takes it once another has gone", () => {
  const bytes = 2 ** 17, rowBytes = 64, board = new Board(growable(bytes));
  const heading = board.add("heading");
  const rows = Array.from({ length: bytes / rowBytes - 1 }, (_, i) => board.add(String(i), heading));
  assertThrows(() => board.add("extra", heading), RangeError, "idleTimeout");
  board.remove(rows[0]);
  for (const row of [...rows.slice(1), board.add("extra", heading)]) row.list(true);
  assertEquals([...board.read()].map(({ text }) => text), rows.map((_, i) => i === 0 ? "extra" : String(i)));
});

Deno.test("a row is read only while it is listed, and one that takes its place starts hidden", () => {
  const board = new Board(), heading = board.add("heading"), row = board.add("a", heading);
  const texts = () => [...board.read()].map(({ text }) => text);
  assertEquals(texts(), []);
  for (const listed of [true, true, false, false, true]) {
    row.list(listed);
    assertEquals(texts(), listed ? ["a"] : []);
  }
  board.remove(row);
  assertEquals([board.add("b", heading).at, texts()], [row.at, []]);
});
