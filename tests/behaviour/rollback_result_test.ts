import { chain, tell, view } from "@soloist/actors";
import { assertEquals, assertRejects } from "@std/assert";
import { inBothModes } from "../support/actors.ts";
import { undone } from "../support/fixtures/fault_actors.ts";

inBothModes((test) => {
  test("with rollback, a turn whose result cannot travel is undone, and no view shows it", async () => {
    const count = await undone.add(), shown = await view(undone);
    await assertRejects(() => undone.addBadly(), TypeError, "the result holds a function at .onDone");
    await assertRejects(() => undone.addBadlyLater(), TypeError, "the result is a symbol");
    await assertRejects(() => chain(undone, (steps) => steps.add().addBadly()), TypeError, "holds a function");
    assertEquals([await undone.count(), shown.current], [count, count]);
  });

  test("a tell's result goes nowhere, so one that could not travel undoes nothing", async () => {
    const count = await undone.count();
    tell(undone).addBadly();
    assertEquals(await undone.count(), count + 1);
  });
});
