import { MailboxFullError, start, tell } from "@soloist/actors";
import { assertEquals, assertInstanceOf, assertLessOrEqual } from "@std/assert";
import { setImmediate } from "node:timers/promises";
import { collectReports, inBothModes, unique } from "../support/actors.ts";
import { flooded, narrowFlooded, unloaded } from "../support/fixtures/flood_actors.ts";
import { freshDesk } from "./fixtures/desk.ts";

const COUNT = 4000;

async function started(count, family = flooded) {
  const refs = [];
  while (refs.length < count) refs.push(await freshDesk(family));
  await Promise.all(refs.map(start));
  return refs;
}

inBothModes((test, threads) => {
  for (const handler of ["work", "workAndAwait"]) {
    test(`a call does not wait for its sender's flood of ${handler} to another actor on that thread`, async () => {
      const [busy, other] = await started(2), flood = await unique("flood");
      for (let i = 0; i < COUNT; i++) tell(busy)[handler](flood, i);
      assertLessOrEqual(await other.measure(flood), COUNT / 4);
      await busy.progress();
    });
  }

  test("a flood that has been overtaken runs whole and in order", async () => {
    const [busy, other] = await started(2), flood = await unique("flood"), ballast = "x".repeat(300);
    for (let i = 0; i < COUNT; i++) tell(busy).work(flood, i, ballast);
    assertLessOrEqual(await other.measure(flood), COUNT / 4);
    assertEquals(await busy.progress(), { next: COUNT, inOrder: true });
  });

  test("a call does not wait for a flood that is spread over several actors", async () => {
    const [other, ...busy] = await started(11), flood = await unique("flood");
    for (let i = 0; i < COUNT; i++) tell(busy[i % busy.length]).work(flood, i);
    assertLessOrEqual(await other.measure(flood), COUNT / 4);
    await Promise.all(busy.map((ref) => ref.progress()));
  });

  test("a call does not wait for a flood that was sent before the actors' definition had loaded", async () => {
    const busy = await freshDesk(unloaded[threads]), other = await freshDesk(unloaded[threads]);
    const flood = await unique("flood");
    for (let i = 0; i < COUNT; i++) tell(busy).work(flood, i);
    assertLessOrEqual(await other.measure(flood), COUNT / 4);
    assertEquals(await busy.progress(), { next: COUNT, inOrder: true });
  });

  test("a handler's call does not wait for its flood to another actor on the handler's own thread", async () => {
    const [sender, busy, other] = await started(3);
    assertLessOrEqual(await sender.floodAndMeasure(busy, other, await unique("flood"), COUNT), COUNT / 4);
    assertEquals(await busy.progress(), { next: COUNT, inOrder: true });
  });

  test("a sender that retries each tell that is refused on the spot loses none to a slow handler", async () => {
    const reports = collectReports(), [busy] = await started(1, narrowFlooded), flood = await unique("flood");
    for (let i = 0; i < 200;) {
      try {
        await (i < 199 ? void tell(busy).work(flood, i) : busy.work(flood, i));
        i++;
      } catch (error) {
        assertInstanceOf(error, MailboxFullError);
        await setImmediate();
      }
    }
    assertEquals([await busy.progress(), reports], [{ next: 200, inOrder: true }, []]);
  });
});
