import { ActorCrashedError, ActorError, ActorStoppedError, MailboxFullError, tell, view } from "@soloist/actors";
import {
  assert,
  assertEquals,
  assertInstanceOf,
  assertRejects,
  assertStrictEquals,
  assertStringIncludes,
  assertThrows,
} from "@std/assert";
import fc from "fast-check";
import { collectReports, eventually, inBothModes, testOnThreads, unique } from "../support/actors.ts";
import { inThread } from "../support/mod.ts";
import { graph } from "../unit/values/wire/arbitraries.ts";
import { assertSameGraph } from "../unit/values/wire/support.ts";
import { box, untravelling } from "./fixtures/copied_actors.ts";
import { stranger } from "./fixtures/copied_stranger.ts";

type Stranger = ReturnType<typeof stranger>;

const shared = box("copied: shared");

function assertMentions(text: string, ...parts: string[]): void {
  for (const part of parts) assertStringIncludes(text, part);
}

testOnThreads("a ref works on a thread that never imported its module", async () => {
  const key = await unique("copied");
  await box(key).put(stranger(key));
  const module = new URL("./fixtures/copied_actors.ts", import.meta.url);
  assertEquals(await inThread(module, "callContent", key, "next"), `${key}: 1`);
  assertEquals(await stranger(key).next(), `${key}: 2`);
});

inBothModes((test) => {
  test("any arguments come back from an actor as structuredClone returns them", async () => {
    const property = fc.asyncProperty(fc.array(graph, { maxLength: 3 }), async (values) => {
      assertSameGraph(await shared.echo(...values), structuredClone(values));
    });
    await fc.assert(property, { seed: 11, numRuns: 300 });
  });

  test("the number of arguments is kept, and so is an object that two of them share", async () => {
    const both = { n: 1 };
    const many = Array.from({ length: 300 }, (_, i) => i);
    for (const values of [[], [undefined], [1, undefined, undefined], [both, [both]], many]) {
      assertSameGraph(await shared.echo(...values), structuredClone(values));
    }
  });

  test("changing an argument after sending it affects nobody", async () => {
    const member = box(await unique("copied"));
    const [list, bytes] = [[1], Uint8Array.of(1)];
    const large = new Uint8Array(2 ** 21).fill(1);
    // The actor has not started, so both messages are still waiting when their arguments change.
    const sent = member.put([list, bytes]);
    tell(member).push(large);
    list.push(2);
    bytes[0] = 2;
    large.fill(2);
    await sent;
    const [keptList, keptBytes, keptLarge] = await member.get() as [number[], Uint8Array, Uint8Array];
    assertEquals([keptList, keptBytes, keptLarge.includes(2)], [[1], Uint8Array.of(1), false]);
  });

  test("a handler that changes its argument, or a caller its result, affects nobody", async () => {
    const member = box(await unique("copied"));
    const list = [1];
    await member.put(list);
    (await member.push(2) as number[]).push(3);
    assertEquals([list, await member.get()], [[1], [1, 2]]);
  });

  test("a result is copied before the next message changes it", async () => {
    const member = box(await unique("copied"));
    tell(member).put([]);
    assertEquals(await Promise.all([member.push(1), member.push(2), member.push(3)]), [[1], [1, 2], [1, 2, 3]]);
  });

  test("received bytes stay as they were while later messages pass", async () => {
    const member = box(await unique("copied"));
    await member.put(new Uint8Array(1000).fill(7));
    const received = await member.get();
    for (let i = 0; i < 50; i++) await member.echo(new Uint8Array(50_000).fill(9));
    for (const bytes of [received, await member.get()]) assertEquals(bytes, new Uint8Array(1000).fill(7));
  });

  for (const kind of Object.keys(untravelling) as (keyof typeof untravelling)[]) {
    test(`a ${kind} in an argument or a result fails that call alone, with the path to it`, async () => {
      const [before, argument, result, after] = await Promise.all([
        shared.echo(1),
        assertRejects(() => shared.echo(0, { items: [0, { bad: untravelling[kind]() }] }), TypeError),
        assertRejects(() => shared.make(kind), TypeError),
        shared.echo(2),
      ]);
      assertEquals([before, after], [[1], [2]]);
      assertMentions(argument.message, "copied.box", "copied: shared", "echo", "argument 2", ".items[1].bad");
      assertMentions(result.message, "copied.box", "copied: shared", "make", "result", ".items[1].bad");
    });
  }

  test("a tell with a value that cannot travel throws and is not delivered", async () => {
    const member = box(await unique("copied"));
    assertThrows(() => tell(member).put({ onDone() {} }), TypeError, ".onDone");
    assertEquals(await member.get(), undefined);
  });

  test("a getter that throws while its object is copied fails that call alone", async () => {
    const failure = new Error("no value");
    const value = {
      get field() {
        throw failure;
      },
    };
    assertStrictEquals(await assertRejects(() => shared.echo(value)), failure);
    assertEquals(await shared.echo(1), [1]);
  });

  test("a ref travels in arguments and results, and is still the same actor", async () => {
    const key = await unique("copied");
    assertEquals(await shared.call(stranger(key), "next"), `${key}: 1`);
    const [{ refs }] = await shared.echo({ refs: new Map([["one", stranger(key)]]) }) as {
      refs: Map<string, Stranger>;
    }[];
    const copy = refs.get("one")!;
    tell(copy).next();
    assertEquals(await copy.next(), `${key}: 3`);
    assertEquals((await view(copy)).current, 3);
  });

  test("a ref that has travelled shares the order of the original", async () => {
    const member = box(await unique("copied"));
    const [copy] = await shared.echo(member) as (typeof member)[];
    tell(member).put([]);
    for (const item of [0, 1, 2, 3]) tell(item % 2 ? member : copy).push(item);
    assertEquals(await copy.get(), [0, 1, 2, 3]);
  });

  test("whatever else structuredClone refuses is refused, with the path to it", async () => {
    for (
      const bad of [
        Promise.resolve(),
        new WeakMap(),
        new Proxy({}, {}),
        [].values(),
        new Int8Array(new SharedArrayBuffer(1)),
      ]
    ) {
      await assertRejects(() => shared.echo(new Map([["key", { bad }]])), TypeError, '.get("key").bad');
    }
  });

  test("a thrown subclass keeps its name, message, fields, causes and stack, and drops a function", async () => {
    const error = await assertRejects(() => shared.declinePayment(), RangeError);
    const { name, message, code, details, retry, cause } = error as Error & Record<string, unknown>;
    assertEquals({ name, message, code, details, retry }, {
      name: "PaymentError",
      message: "card declined",
      code: "E_DECLINED",
      details: { attempts: [1, 2], at: new Date(0) },
      retry: undefined,
    });
    assertMentions(error.stack!, "declinePayment", "copied_actors");
    assertInstanceOf(cause, Error);
    assertInstanceOf(cause.cause, TypeError);
    assertEquals([cause.message, cause.cause.message], ["gateway failed", "no route"]);
    assertEquals((cause.cause as { errno?: number }).errno, -113);
  });

  test("built-in and library errors keep their class", async () => {
    const builtIn = [Error, EvalError, RangeError, ReferenceError, SyntaxError, TypeError, URIError, DOMException];
    for (const Class of [...builtIn, ActorError, ActorCrashedError, ActorStoppedError, MailboxFullError]) {
      const name = new Class().name === "Error" ? Class.name : new Class().name;
      const error = await assertRejects(() => shared.raiseClass(name), Class, "made here");
      assertStrictEquals(Object.getPrototypeOf(error), Class.prototype);
    }
    const errors = [new TypeError("one")];
    const error = await assertRejects(() => shared.raise(new AggregateError(errors, "all")), AggregateError, "all");
    assertInstanceOf(error.errors[0], TypeError);
  });

  test("an error that is its own cause arrives", async () => {
    const looped = new Error("round");
    looped.cause = looped;
    const error = await assertRejects(() => shared.raise(looped), Error, "round");
    assert(error.cause === error);
  });

  test("a thrown value that is no error arrives as it is, and one that cannot travel still rejects", async () => {
    for (const value of [undefined, null, 0, "text", { code: 7 }]) {
      assertEquals(await Promise.allSettled([shared.raise(value)]), [{ status: "rejected", reason: value }]);
    }
    await assertRejects(() => shared.raiseFunction(), Error, "function");
  });

  test("the error of a tell reaches onError with its fields and the actor", async () => {
    const reports = collectReports();
    tell(shared).declinePayment();
    const { error, source } = await eventually(() => reports[0]);
    assertEquals([error.code, source], ["E_DECLINED", { name: "copied.box", key: "copied: shared" }]);
  });
});
