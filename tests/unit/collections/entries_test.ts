import { assertEquals } from "@std/assert";
import { Entries } from "../../../src/collections/entries.ts";
import { eventually } from "../../support/actors.ts";

Deno.test("an expired value is let go although nobody uses the map again", async () => {
  const entries = new Entries(200, Infinity);
  entries.set("a", "value", 1);
  const entry = entries.peek("a");
  assertEquals(entry.value, "value");
  await eventually(() => entry.value === undefined);
});
