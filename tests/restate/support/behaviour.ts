// What holds on both engines.
import { assert, assertEquals, assertInstanceOf, assertMatch, assertRejects, assertStringIncludes } from "@std/assert";
import {
  CallTimeoutError,
  chain,
  configure,
  DeadlockError,
  pool,
  shutdown,
  start,
  stop,
  tell,
  withOptions,
} from "@soloist/actors";
import { type Actors, ODD_HANDLER } from "../fixtures/actors.ts";
import { becomes, reached } from "./waiting.ts";

function range(length: number): number[] {
  return Array.from({ length }, (_, index) => index);
}

/** The messages of the failures that reach `onError` from now on. */
export function collectErrors(): string[] {
  const messages: string[] = [];
  configure({ onError: (error, source) => void messages.push(`${source?.key}: ${(error as Error).message}`) });
  return messages;
}

export const behaviours: Record<string, (actors: Actors, prefix: string) => Promise<void>> = {
  async "members of a family keep their own state"({ list }) {
    assertEquals([await list("a").push(1), await list("a").push(2), await list("b").push(3)], [1, 2, 1]);
    assertEquals([await list("a").all(), await list("b").all()], [[1, 2], [3]]);
  },

  async "any string is a key, an actor's name or a handler's"({ list, odd }) {
    const long = "k".repeat(100_000);
    const keys = [
      "",
      ".",
      "..",
      "x/y?z#",
      "%2F",
      "/",
      "_002f",
      " ",
      "\0",
      "é",
      "É",
      "\ud800",
      "\ud801",
      long,
      `${long}!`,
    ];
    assertEquals(await Promise.all(keys.map((key) => list(key).push(1))), keys.map(() => 1));
    assertEquals(await Promise.all(keys.map((key) => list(key).key())), keys);
    assertEquals([await odd[ODD_HANDLER](), await odd.stop(), await odd.turn()], [1, "a handler", "another"]);
  },

  async "values arrive as structuredClone gives them, in arguments, results and state"({ list }) {
    const loop: Record<string, unknown> = { name: "loop" };
    loop.self = loop;
    const values = [undefined, null, -0, NaN, 2n ** 70n, "\ud800", new Date(5), /a/gi, new Map([[1, new Set([2])]])];
    const binary = [new Float64Array([1.5]), new Uint8Array(300_000).fill(7)];
    assertEquals(await list("values").echo(...values, ...binary), [...values, ...binary]);
    await list("values").push(values, loop, loop);
    const [stored, first, second] = await list("values").all();
    assertEquals(stored, values);
    assert(first === second && first.self === first);
  },

  async "arguments are copied when they are sent"({ list }) {
    const item = { count: 1 };
    const calls = [list("copied").push(item), list("copied").push(item)];
    item.count = 2;
    await Promise.all(calls);
    assertEquals(await list("copied").all(), [{ count: 1 }, { count: 1 }]);
  },

  async "a value that cannot travel fails that call alone, and says where it is"({ list }) {
    const ref = list("refused");
    await assertRejects(() => ref.push(1, { onDone() {} }), TypeError, "argument 2 holds a function at .onDone");
    await assertRejects(() => ref.giveFunction(), TypeError, "giveFunction: the result holds a function at .nested[0]");
    const errors = collectErrors();
    tell(ref).giveFunction();
    assertEquals([await ref.all(), errors], [["gave", "gave"], []]);
  },

  async "errors keep their class, name, fields, cause and stack, and anything can be thrown"({ list }) {
    const error = await assertRejects(() => list("errors").failWithFields(), RangeError, "too much");
    assertEquals([error.name, error.code], ["QuotaError", 42]);
    assertInstanceOf(error.cause, TypeError);
    assertStringIncludes(error.stack, "failWithFields");
    for (const value of [undefined, "text", { code: 1 }]) {
      assertEquals(await Promise.allSettled([list("errors").raise(value)]), [{ status: "rejected", reason: value }]);
    }
  },

  async "changes before a throw stay, unless the definition has rollback"({ list, careful }) {
    for (const [ref, expected] of [[list("throw"), [1, 2, 3, 4]], [careful("throw"), [1]]]) {
      await ref.push(1);
      await assertRejects(() => ref.pushAndThrow(2), RangeError, "refused");
      await assertRejects(() => chain(ref, (steps) => steps.push(3).pushAndThrow(4).push(5)), RangeError);
      assertEquals(await ref.all(), expected);
    }
  },

  async "calls, tells, chains and reads run in the order sent"({ list }) {
    const ref = list("order"), reads = [];
    for (const index of range(60)) {
      if (index % 4 === 0) ref.push(index);
      else if (index % 4 === 1) tell(ref).push(index);
      else if (index % 4 === 2) chain(ref, (steps) => steps.push(index));
      else withOptions(ref, { timeout: 60_000 }).push(index);
      if (index % 10 === 9) reads.push(ref.all());
    }
    assertEquals(await Promise.all(reads), [10, 20, 30, 40, 50, 60].map(range));
  },

  async "a handler holds its actor across await, and a chain across its steps"({ list }) {
    const target = list("serial"), script = range(5).map(() => ["call", target, "slowPush"]);
    const others = range(3).map((index) => list(`sender ${index}`).run(script));
    const [before, after] = [
      await chain(target, (steps) => steps.slowPush().slowPush().all()),
      await Promise.all(others),
    ];
    assertEquals([before, after.length], [range(before.length), 3]);
    assertEquals(await target.all(), range(17));
    assertEquals(await chain(target, (steps) => steps), undefined);
  },

  async "a reads handler cannot assign the state"({ list }) {
    await assertRejects(() => list("reader").assign(), TypeError, "it is a reads handler");
  },

  async "self is refused after its turn"({ list }) {
    await list("leaky").useSelfLater(list("witness"));
    await becomes(async () => /its turn has ended/.test((await list("witness").all())[0]), true);
  },

  async "init runs once, even if only start and reads follow, and again after it has thrown"({ list, seeded }) {
    await start(seeded("once"));
    assertEquals(await seeded("once").all(), await seeded("once").all());
    assertEquals(await list("inits once").all(), ["init"]);
    await assertRejects(() => seeded("flaky").all(), SyntaxError, "not yet");
    assertEquals(typeof await seeded("flaky").all(), "number");
  },

  async "stop waits for earlier messages, and does not run init"({ list, seeded }) {
    tell(list("stopped")).run([["late", list("stop's witness"), "push", 1], [
      "call",
      list("stop's witness"),
      "push",
      2,
    ]]);
    await stop(list("stopped"));
    assertEquals(await list("stop's witness").all(), [1, 2]);
    await stop(seeded("never"));
    assertEquals(await list("inits never").all(), []);
  },

  async "a pool spreads calls over its members"({ careful }) {
    const members = pool(careful, 3);
    await Promise.all(range(9).map((index) => members.push(index)));
    const lists = await Promise.all(range(3).map((index) => careful(String(index)).all()));
    assertEquals(lists.flat().sort(), range(9));
    assert(lists.every((items) => items.length > 0));
  },

  async "a tell's failure goes to onError"({ list }) {
    const errors = collectErrors();
    tell(list("told")).pushAndThrow(1);
    await becomes(() => errors, ["told: refused"]);
  },

  async "shutdown waits for tells"({ list }) {
    const errors = collectErrors();
    tell(list("last")).pushAndThrow(1);
    await shutdown();
    assertEquals(errors, ["last: refused"]);
  },

  async "refs travel in arguments, results and state"({ list }) {
    await list("directory").push(list("listed"));
    assertEquals(await list("directory").callStored("push", "from state"), 1);
    const [ref] = await list("directory").all();
    await ref.push("from a result");
    assertEquals(await list("listed").all(), ["from state", "from a result"]);
    await assertRejects(() => list("directory").push(pool(list, 2)), TypeError, "a pool");
  },

  async "a handler's calls and tells keep their order, also to itself"({ list }) {
    const [self, other] = [list("busy"), list("busy's friend")];
    const script = range(9).map((index) => [["tell", "drop", "call"][index % 3], other, "push", index]);
    await self.run([...script, ["tell", self, "push", 1], ["drop", self, "push", 2], ["tell", self, "push", 3]]);
    assertEquals(await other.all(), range(9));
    await becomes(() => self.all(), [1, 2, 3]);
  },

  async "a cycle gives DeadlockError, and the call that is given up never runs"({ list }, prefix) {
    const [a, b, c] = ["a", "b", "c"].map((name) => list(`cycle ${name}`));
    const labels = ["a", "b", "c"].map((name) => `${prefix}list("cycle ${name}").run`);
    const own = await assertRejects(() => a.run([["call", a, "push", 1]]), DeadlockError);
    assertEquals([own.cycle, await a.all()], [[labels[0]], []]);
    const script = [["call", b, "run", [["call", c, "run", [["call", a, "push", 1]]]]]];
    const long = await assertRejects(() => a.run(script), DeadlockError);
    assertEquals(long.cycle.toSorted(), labels);
  },

  async "a cycle is found when a call is awaited only later"({ list }) {
    const [a, b] = [list("late a"), list("late b")];
    await assertRejects(() => a.run([["late", a, "push", 1]]), DeadlockError);
    await assertRejects(() => a.run([["late", b, "run", [["call", a, "push", 1]]]]), DeadlockError);
  },

  async "a diamond, a tell and a dropped call make no cycle"({ list }) {
    const [a, b, c, d] = ["a", "b", "c", "d"].map((name) => list(`diamond ${name}`));
    assertEquals((await a.run([["both", [b, c], "run", [["call", d, "push", 1]]]])).sort(), [1, 2]);
    await a.run([["tell", b, "run", [["call", a, "push", 1]]], ["drop", c, "run", [["call", a, "push", 1]]]]);
    await becomes(() => a.all(), [1, 1]);
  },

  async "a caller that has timed out and ended is no part of a cycle"({ list, control }) {
    const [a, b] = [list("gone a"), list("gone b")];
    await start(b);
    assertEquals(await a.run([["briefly", b, "run", [["wait", "gone"], ["call", a, "push", 1]]]]), "CallTimeoutError");
    await control.open("gone");
    await becomes(() => a.all(), [1]);
  },

  async "a call that times out or aborts behind the sender's earlier one never runs"({ list, control }) {
    const ref = list("queued"), controller = new AbortController();
    const first = ref.run([["wait", "queued"]]);
    const aborted = assertRejects(() => withOptions(ref, { signal: controller.signal }).push("aborted"), RangeError);
    const error = await assertRejects(() => withOptions(ref, { timeout: 100 }).push("late"), CallTimeoutError);
    assertEquals(error.started, false);
    controller.abort(new RangeError("enough"));
    await Promise.all([aborted, control.open("queued"), first]);
    assertEquals(await ref.all(), []);
  },

  async "a running call gets self.signal, and only a late error of its own goes to onError"(actors) {
    const ref = actors.list("signal"), errors = collectErrors();
    for (const fail of [false, true]) {
      const controller = new AbortController();
      const call = withOptions(ref, { signal: controller.signal }).untilAborted(`signal ${fail}`, fail);
      await reached(actors, `signal ${fail}`);
      controller.abort(new Error("enough"));
      await assertRejects(() => call, Error, "enough");
    }
    assertEquals(await ref.all(), ["enough", "enough"]);
    await becomes(() => errors, ["signal: late"]);
    // The call has to have started by the timeout.
    const error = await assertRejects(
      () => withOptions(ref, { timeout: 2000 }).untilAborted("", false),
      CallTimeoutError,
    );
    assertEquals(error.started, true);
    assertMatch((await ref.all())[2], /timed out after 2000 ms/);
  },
};
