import { assertEquals } from "@std/assert";
import { allOutcomes } from "../support/fixtures/nesting.ts";
import { testGroup } from "./support/group.ts";

testGroup("collections take a value nested 1,000 deep from another process", async (group) => {
  const [, caller] = await group.start(2, { module: new URL("../support/fixtures/nesting.ts", import.meta.url) });
  assertEquals(await caller.run(({ outcomesAt }) => outcomesAt(1000, "nesting")), allOutcomes(1000));
});
