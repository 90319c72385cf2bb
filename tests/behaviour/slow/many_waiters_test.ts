import { counter, shutdown, stop, withOptions } from "@soloist/actors";
import { assertEquals, assertLessOrEqual } from "@std/assert";
import { eventually, inBothModes, unique } from "../../support/actors.ts";
import { rowOf, shows } from "../fixtures/desk.ts";
import { waiters } from "../fixtures/waiters.ts";

/** Testing all conditions for each handler that leaves would make it 150 for 300 waiters, and 1,500 for 3,000. */
const TESTS_EACH = 100;

async function freshWaiters() {
  const key = await unique("waiters"), ref = waiters(key);
  await ref.prepare();
  return { key, ref };
}

/** Parks `count` calls, each with a signal of its own. */
async function park({ key, ref }, count) {
  const controllers = Array.from({ length: count }, () => new AbortController());
  const calls = controllers.map(({ signal }) => withOptions(ref, { signal }).wait());
  const errors = Promise.all(calls.map((call) => call.catch((error) => error.name)));
  await shows("waiters", key, { queued: 0, parked: count });
  return { errors, abort: () => controllers.forEach((controller) => controller.abort()) };
}

const ENDINGS = {
  "aborts": { error: "AbortError", end: (_ref, abort) => abort() },
  "a stop": { error: "ActorStoppedError", end: (ref) => stop(ref) },
  "an erase": { error: "ActorStoppedError", end: (ref) => ref.erase() },
  "a shutdown": { error: "ActorStoppedError", end: () => shutdown({ timeout: 60_000 }) },
};

inBothModes((test) => {
  for (const [cause, { error, end }] of Object.entries(ENDINGS)) {
    test(`ending many waits in until by ${cause} tests each condition a few times`, async () => {
      for (const count of [300, 3000]) {
        const member = await freshWaiters(), { errors, abort } = await park(member, count);
        await end(member.ref, abort);
        assertEquals(new Set(await errors), new Set([error]));
        await stop(member.ref);
        assertLessOrEqual((await counter(member.key)).value, TESTS_EACH * count);
      }
    });
  }

  test("many waits in until that time out, some while others still arrive, test each condition a few times", async () => {
    for (const [count, timeout] of [[300, 100], [3000, 100], [3000, 10]]) {
      const { key, ref } = await freshWaiters();
      const calls = Array.from({ length: count }, () => ref.waitInVain(timeout).catch((error) => error.name));
      assertEquals(new Set(await Promise.all(calls)), new Set(["CallTimeoutError"]));
      assertLessOrEqual((await counter(key)).value, TESTS_EACH * count);
    }
  });

  test("a condition that many aborted handlers make true wakes its handler, with no further message", async () => {
    const member = await freshWaiters(), { abort } = await park(member, 200);
    const woken = member.ref.wait(200), others = Array.from({ length: 200 }, () => member.ref.wait().catch(() => {}));
    await shows("waiters", member.key, { parked: 401 });
    abort();
    await woken;
    await Promise.all([stop(member.ref), ...others]);
  });

  test("a condition that aborted handlers make true goes ahead of the next message", async () => {
    const member = await freshWaiters(), { abort } = await park(member, 2);
    const woken = member.ref.wait(2), others = Array.from({ length: 3000 }, () => member.ref.wait().catch(() => {}));
    await shows("waiters", member.key, { parked: 3003 });
    abort();
    await eventually(async () => (await rowOf("waiters", member.key)).handled >= 3);
    assertEquals(await member.ref.note("next"), ["woken", "next"]);
    await Promise.all([woken, stop(member.ref), ...others]);
  });
});
