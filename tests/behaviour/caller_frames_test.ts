import { chain, pool, tell, transaction, withOptions } from "@soloist/actors";
import { sharedMap } from "@soloist/actors/collections";
import { assertEquals, assertRejects, assertStrictEquals } from "@std/assert";
import { inBothModes } from "../support/actors.ts";
import { thrower } from "../support/fixtures/fault_actors.ts";
import { families } from "../support/fixtures/transaction_actors.ts";

/** The functions in the stack of what `send` rejects with, down to the one that awaited it. */
async function functionsIn(send) {
  async function awaitingCaller() {
    await send();
  }
  const { stack } = await assertRejects(awaitingCaller);
  const names = [...stack.matchAll(/^\s+at (?:async )?(?:Object\.)?(\S+)/gm)].map(([, name]) => name);
  return names.slice(0, names.indexOf("awaitingCaller") + 1);
}

inBothModes((test) => {
  const outer = thrower("outer");

  test("a handler's error has its frames, then the awaiting caller's, and none of the library's", async () => {
    assertEquals(await functionsIn(outer.throwsAtOnce), ["thrownInHelper", "throwsAtOnce", "awaitingCaller"]);
    assertEquals(await functionsIn(outer.throwsLater), ["thrownInHelper", "throwsLater", "awaitingCaller"]);
    const chained = () => chain(outer, (steps) => steps.throwsLater());
    assertEquals(await functionsIn(chained), ["thrownInHelper", "throwsLater", "awaitingCaller"]);
  });

  test("an error that passes through a second actor names both handlers and the caller", async () => {
    assertEquals(await functionsIn(outer.passesOn), ["thrownInHelper", "throwsAtOnce", "passesOn", "awaitingCaller"]);
  });

  test("the library's own errors name the awaiting caller", async () => {
    assertEquals((await functionsIn(outer.returnsFunction)).at(-1), "awaitingCaller");
    assertEquals((await functionsIn(withOptions(outer, { timeout: 1 }).waits)).at(-1), "awaitingCaller");
  });

  test("a call that is refused on the spot names its caller, and none of the library", async () => {
    const sends = [outer.waits, tell(outer).waits, pool(thrower, 2).waits, sharedMap("frames").set.bind(null, "key")];
    for (const send of sends) {
      const sender = () => send(() => {});
      assertEquals(await functionsIn(sender), ["sender", "awaitingCaller"]);
    }
  });

  test("what a transaction's work throws names the awaiting caller", async () => {
    const failing = () => transaction([families.memory("0")], () => Promise.reject(new RangeError("no")));
    assertEquals((await functionsIn(failing)).at(-1), "awaitingCaller");
  });

  test("what an argument's getter throws is left as it is", async () => {
    const error = new Error("not now"), { stack } = error;
    const argument = {
      get value() {
        throw error;
      },
    };
    assertStrictEquals(await assertRejects(() => outer.waits(argument)), error);
    assertEquals(error.stack, stack);
  });

  test("a signal's reason is left as it is", async () => {
    const controller = new AbortController(), reason = new Error("enough"), { stack } = reason;
    const call = withOptions(outer, { signal: controller.signal }).waits();
    controller.abort(reason);
    assertStrictEquals(await assertRejects(() => call), reason);
    assertEquals(reason.stack, stack);
  });
});
