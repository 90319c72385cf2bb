import { assertEquals } from "@std/assert";
import { FakeTime } from "@std/testing/time";
import { Entries } from "../../../src/collections/map/entries.ts";

Deno.test("an expired value is let go although nobody uses the map again", () => {
  using time = new FakeTime();
  const entries = new Entries(200, Infinity);
  const [lasting, brief] = [entries.set("a", "value", 1, entries.expiryAfter(60_000)), entries.set("b", "value", 2)];
  time.tick(1200);
  assertEquals([lasting.value, brief.value], ["value", undefined]);
  time.tick(60_000);
  assertEquals(lasting.value, undefined);
});
