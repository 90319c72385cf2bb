import { DeadlockError } from "@soloist/actors";
import { assertEquals, assertRejects } from "@std/assert";
import { eventually, inBothModes, open, opened, unique } from "../support/actors.ts";
import { member, owner } from "../support/fixtures/fault_actors.ts";

inBothModes((test) => {
  test("a member that awaits its own full pool gets DeadlockError", async () => {
    assertEquals(await member("100").fill(1, await unique("pool"), 1), ["DeadlockError"]);
  });

  test("when every member awaits the pool, one gets DeadlockError and frees the others", async () => {
    const outcomes = await member("100").fill(3, await unique("pool"), 3);
    assertEquals(outcomes.sort(), ["DeadlockError", "answered", "answered"]);
  });

  test("a member that awaits its full pool only waits, while another member will come free", async () => {
    const gate = await unique("pool"), outcomes = member("100").fill(3, gate, 2);
    await opened(`${gate}: in`, 2);
    // Two deadlocks are found meanwhile, so the waits above have been probed too.
    for (let i = 0; i < 2; i++) await assertRejects(() => member("102").callSelf(), DeadlockError);
    await open(gate);
    assertEquals(await outcomes, ["answered", "answered"]);
  });

  test("a member that stops its pool is in a deadlock only if it waits for that", async () => {
    const gate = await unique("pool"), stopping = member("0").stopPoolLater(2, gate);
    for (let i = 0; i < 2; i++) await assertRejects(() => member("102").callSelf(), DeadlockError);
    await Promise.all([open(gate), stopping]);
    assertEquals(await member("0").outcomes(), []);
    await assertRejects(() => member("0").stopPool(2), DeadlockError);
  });

  test("a cycle through a pool's line and another actor gives DeadlockError", async () => {
    await owner.fill(1);
    assertEquals(await eventually(() => owner.outcome()), "DeadlockError");
  });
});
