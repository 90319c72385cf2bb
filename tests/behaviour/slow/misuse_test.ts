import {
  actor,
  ActorError,
  actorFamily,
  chain,
  configure,
  start,
  stop,
  tell,
  view,
  withOptions,
} from "@soloist/actors";
import { assert, assertEquals, assertMatch, assertRejects, assertStringIncludes, assertThrows } from "@std/assert";
import { inspect } from "node:util";
import { collectReports, eventually, inBothModes, testOnThreads } from "../../support/actors.ts";
import { isDeno, runFixture } from "../../support/mod.ts";
import { clerk } from "../fixtures/exits_actors.ts";
import { awkward, keeper } from "../fixtures/misuse_actors.ts";

/** An error says what failed, then what to do. */
function assertExplains(error: unknown, ...parts: string[]): void {
  assert(error instanceof TypeError || error instanceof RangeError || error instanceof ActorError, inspect(error));
  for (const part of parts) assertStringIncludes(error.message, part);
  assertMatch(error.message, /^Cannot .+\. [A-Z].+/s);
}

Deno.test("a bad option in a definition is named with the remedy, and leaves the name free", () => {
  const good = { name: "misuse.options", init: () => 0, on: {} };
  const bad: Record<string, unknown[]> = {
    name: [undefined, "", 7],
    init: [undefined, 0],
    on: [undefined, null, [], { add: 1 }, { then() {} }],
    reads: [null, { get: "state" }, { then() {} }],
    view: [true],
    dispose: ["close"],
    rollback: ["yes", 1],
    thread: ["main", 1],
    mailboxLimit: [0, -1, 1.5, NaN, "10"],
    idleTimeout: [-1, NaN, "1s"],
    store: ["app.db", {}],
    version: [0, 1.5, "2"],
    migrate: [{}],
    engine: ["restate", {}],
    idleTimeOut: [1000],
  };
  for (const declare of [actor, actorFamily]) {
    for (const [option, values] of Object.entries(bad)) {
      for (const value of values) {
        const subject = Object.hasOwn(Object(value), "then") ? "then" : option;
        assertExplains(assertThrows(() => declare(import.meta.url, { ...good, [option]: value })), subject);
      }
    }
  }
  assertExplains(assertThrows(() => actor(import.meta.url, { ...good, on: { get() {} }, reads: { get() {} } })), "get");
  actor(import.meta.url, good);
});

Deno.test("a missing or wrong module points to import.meta.url", () => {
  const definition = { name: "misuse.module", init: () => 0, on: {} };
  for (const module of [undefined, "", "./settings.ts", import.meta, definition]) {
    assertExplains(assertThrows(() => actor(module as never, definition)), "import.meta.url");
  }
});

Deno.test("a bad option of configure is named with the remedy", () => {
  const bad = { threads: [-1, 1.5, NaN, "2", null], maxHeapMb: [0, "1g"], onError: ["log"], thread: [2] };
  for (const [option, values] of Object.entries(bad)) {
    for (const value of values) assertExplains(assertThrows(() => configure({ [option]: value })), option);
  }
  assertExplains(assertThrows(() => configure(2 as never)), "threads");
});

Deno.test("a key that is not a string is refused", () => {
  for (const key of [undefined, 7, {}]) assertExplains(assertThrows(() => awkward(key as never)), "key", "string");
});

Deno.test("whatever takes a ref says so when it gets something else", async () => {
  for (const notRef of [undefined, {}, "misuse.keeper", awkward, Promise.resolve(keeper)] as never[]) {
    // Of these, start alone takes a family.
    const uses = notRef === awkward ? [stop, view] : [start, stop, view];
    for (const use of uses) assertExplains(await assertRejects(() => use(notRef)), "ref");
    assertExplains(await assertRejects(() => chain(notRef, (first) => first)), "ref");
    assertExplains(assertThrows(() => tell(notRef)), "ref");
    assertExplains(assertThrows(() => withOptions(notRef, {})), "ref");
  }
});

testOnThreads("an actor that its module does not declare on import gets the remedy", async () => {
  const module = new URL("../fixtures/misuse_actors.ts", import.meta.url);
  const local = actor(module, { name: "misuse.local", init: () => 0, on: { ping() {} } });
  assertExplains(await assertRejects(() => local.ping()), "misuse.local", "top level");
});

inBothModes((test) => {
  test("an unknown handler is named beside the known ones", async () => {
    const loose = keeper as unknown as typeof keeper & { gte(): Promise<never> };
    assertExplains(await assertRejects(() => loose.gte()), "misuse.keeper", "gte", "useKept");
    assertExplains(assertThrows(() => (tell(keeper) as unknown as typeof loose).gte()), "gte", "useKept");
    const chained = () => chain(keeper, (first) => (first as unknown as typeof loose).gte() as never);
    assertExplains(await assertRejects(chained), "gte", "useKept");
  });

  test("a ref can be awaited, printed and listed, and a handler may have any other name", async () => {
    assert(await Promise.resolve(keeper) === keeper);
    assertStringIncludes(inspect(keeper), "keep");
    assertEquals(Object.keys(awkward("names")).length, 10);
    for (const name of Object.keys(awkward("names"))) assertEquals(await awkward("names")[name](), `ran ${name}`);
  });

  test("a view of an actor that publishes nothing gets the remedy", async () => {
    assertExplains(await assertRejects(() => view(keeper)), "misuse.keeper", "view:");
  });

  test("self throws after its turn, also while a later turn holds the actor", async () => {
    for (const keep of [keeper.keep, keeper.keepAfterAwait]) {
      await keep();
      for (const use of ["read", "write", "until", "outside"] as const) {
        assertExplains(await assertRejects(() => keeper.useKept(use)), "misuse.keeper", "keep");
      }
    }
    assertEquals(await keeper.get(), 0);
  });
});

testOnThreads("a write to self from a timer is reported and changes nothing", async () => {
  const reports = collectReports();
  await keeper.leaveWrite();
  assertExplains((await eventually(() => reports[0])).error, "misuse.keeper", "leaveWrite");
  assertEquals(await keeper.get(), 0);
});

function runShape(shape: string, file = "misuse_script") {
  return runFixture(new URL(`../fixtures/${file}.ts`, import.meta.url), { env: { SHAPE: shape } });
}

async function assertRefused(shape: string, file?: string): Promise<void> {
  const { stdout, stderr } = await runShape(shape, file);
  assertStringIncludes(stderr, "isActorThread");
  assertStringIncludes(stderr, "misuse_script");
  assert(["", "added: 1\n"].includes(stdout), `the update was doubled: ${stdout}`);
}

Deno.test("a script that guards its top level with isActorThread updates once", async () => {
  assertEquals(await runShape("guarded"), { code: 0, signal: null, stdout: "added: 1\n", stderr: "" });
});

Deno.test("in a guarded script, the actor's own timers may send", async () => {
  assertEquals(await runShape("guarded, with timers"), { code: 0, signal: null, stdout: "added: 1\n", stderr: "" });
});

testOnThreads("an actor's module may open a counter and another actor's view at its top level", async () => {
  const { follower } = await import("../fixtures/misuse_follower.ts");
  await clerk("followed").add();
  assertEquals(await follower.look(), [1, 1]);
});

const SHAPES = [
  "awaited call",
  "call that is not awaited",
  "tell",
  "view",
  "main function",
  "call whose error is caught",
  "timer",
  "worker that calls",
  "call to an actor of another module",
];

for (const shape of SHAPES) {
  Deno.test(`a script with an unguarded ${shape} ends with the remedy and no doubled update`, () =>
    assertRefused(shape));
}

for (const shape of ["awaited call", "main function"]) {
  Deno.test(`an imported module with an unguarded ${shape} gets the remedy too`, () =>
    assertRefused(shape, "misuse_importer"));
}

const permissions = new URL("../fixtures/misuse_permissions.ts", import.meta.url);

Deno.test("on Deno, read permission is enough for actors, views and counters", { ignore: !isDeno }, async () => {
  const result = await runFixture(permissions, { denoFlags: ["-R"] });
  assertEquals(result, { code: 0, signal: null, stdout: "1 1\n", stderr: "" });
});

Deno.test("on Deno with no permission, the first call fails and names the flag", { ignore: !isDeno }, async () => {
  const { code, stdout, stderr } = await runFixture(permissions, { denoFlags: [] });
  assertEquals([code, stdout], [1, ""]);
  assertStringIncludes(stderr, "--allow-read");
});
