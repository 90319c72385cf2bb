import { assertEquals } from "@std/assert";
import { inBothModes, unique } from "../support/actors.ts";
import { newFile } from "../support/fixtures/collection_support.ts";
import { allOutcomes, outcomesAt } from "../support/fixtures/nesting.ts";
import { hasSqlite } from "../support/fixtures/store_support.ts";

async function assertOneLimit(name: string, options = {}): Promise<void> {
  assertEquals(await outcomesAt(1000, name, options), allOutcomes(1000));
  assertEquals(await outcomesAt(1001, name, options), allOutcomes("RangeError"));
}

inBothModes((test) => {
  test("every operation of a collection takes a value nested 1,000 deep, and none takes 1,001", async () => {
    await assertOneLimit(await unique("nesting"));
  });

  if (!hasSqlite) return;
  test("stored collections have the same limit on nesting", async () => {
    await using file = await newFile();
    await assertOneLimit(file.name, { store: file.store });
  });
});
