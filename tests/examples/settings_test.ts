import { assertEquals, assertGreater, assertMatch } from "@std/assert";
import { runFixture } from "../support/mod.ts";

Deno.test("the settings example applies every valid update, with one init and no torn read", async () => {
  const { code, stdout, stderr } = await runFixture(new URL("../../examples/settings.ts", import.meta.url));
  assertEquals([code, stderr], [0, ""]);
  const printed = Object.fromEntries([...stdout.matchAll(/^(.+?): (.+)$/gm)].map((match) => match.slice(1)));
  const exact = ["updates sent", "updates applied", "torn reads", "init runs"].map((name) => printed[name]);
  assertEquals(exact, ["2000", "2000", "0", "1"]);
  assertEquals(printed.refused, "RangeError: 123, 0 is not on Earth");
  assertGreater(Number(printed["reads made"]), 2);
  assertGreater(Number(printed["values heard by the listener"]), 1);
  assertMatch(printed["last position"], /^(Greenwich|Quito|Sydney|Tokyo) /);
});
