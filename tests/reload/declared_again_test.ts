import { ActorError, chain, pool, shutdown, start, stop, tell, transaction, view } from "@soloist/actors";
import { assertEquals, assertRejects } from "@std/assert";
import { writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { inBothModes, open, opened, testOnThreads, unique, useThreads } from "../support/actors.ts";
import { hasSqlite } from "../support/fixtures/store_support.ts";
import { inThread, isDeno, tempFolder } from "../support/mod.ts";

const LIBRARY = import.meta.resolve("@soloist/actors");
const SQLITE = import.meta.resolve("@soloist/actors/sqlite");
const GATES = import.meta.resolve("../support/gates.ts");

/** A file that a test edits and loads again, as a dev server would. In its text, NAME is a name of its own. */
async function editedFile(extension = "mjs") {
  const folder = tempFolder(), name = await unique("again");
  const path = join(folder.path, `actor.${extension}`), url = pathToFileURL(path).href;
  let edits = 0;
  function write(text: string): void {
    writeFileSync(path, text.replaceAll("NAME", JSON.stringify(name)));
  }
  function save(text: string): string {
    write(`import { actor, actorFamily } from "${LIBRARY}"; import * as gates from "${GATES}";\n${text}`);
    return edits++ === 0 ? url : `${url}?t=${edits}`;
  }
  return {
    ...folder,
    name,
    file: path,
    write,
    save,
    load: (text: string) => import(save(text)),
    async declare(handlers: string, options = "", declare = "actor") {
      const definition = `{ name: NAME, init: () => 0, on: { ${handlers} }, ${options} }`;
      return (await this.load(`export const ref = ${declare}(import.meta.url, ${definition});`)).ref;
    },
  };
}

const add = (amount: number): string => `add: (self) => self.state += ${amount}`;

inBothModes((test, threads) => {
  test("an actor that is declared again keeps its state, and old and new refs run the new handlers", async () => {
    using file = await editedFile();
    const first = await file.declare(add(1), "view: (state) => state");
    const seen = await view(first);
    assertEquals(await first.add(), 1);
    const second = await file.declare(add(10), "view: (state) => -state");
    assertEquals([await first.add(), await second.add(), seen.current], [11, 21, -21]);
    const third = await file.declare(add(100));
    assertEquals([await third.add(), await second.add(), await first.add()], [121, 221, 321]);
  });

  test("an edit may add, remove and reorder handlers while older refs are in use", async () => {
    using file = await editedFile();
    const old = await file.declare("a: () => 'a', b: () => 'b', c: () => 'c'");
    assertEquals([await old.a(), await old.b(), await old.c()], ["a", "b", "c"]);
    const fresh = await file.declare("d: (self) => ++self.state, c: () => 'C', a: () => 'A'");
    for (const ref of [old, fresh]) assertEquals([await ref.a(), await ref.c()], ["A", "C"]);
    tell(old).d();
    assertEquals([await fresh.d(), await old.d(), await chain(old, (ref) => ref.a().c())], [2, 3, "C"]);
    assertEquals(Object.keys(fresh), ["d", "c", "a"]);
    await assertRejects(() => old.b(), TypeError, "no such handler");
    await file.declare("b: () => 'back'");
    assertEquals(await old.b(), "back");
  });

  test("a handler that an edit moves from reads to on may assign the state", async () => {
    using file = await editedFile();
    const ref = await file.declare("", "reads: { add: (self) => self.state }");
    assertEquals(await ref.add(), 0);
    await file.declare(add(1));
    assertEquals(await ref.add(), 1);
  });

  test("a turn that is running ends on the old code, and one that waits starts on the new", async () => {
    using file = await editedFile();
    const { name } = file;
    const version = (text: string): string =>
      `export const ref = actor(import.meta.url, { name: NAME, init() {}, on: {
        async slow() { await gates.open(NAME + "running"); await gates.opened(NAME); return "${text}"; },
        quick: () => "${text}",
      } });
      gates.open(NAME + "${text}" + (await import("${LIBRARY}")).isActorThread);`;
    const { ref } = await file.load(version("old"));
    const calls = [ref.slow(), ref.quick()];
    await opened(`${name}running`);
    await file.load(version("new"));
    await opened(`${name}new${threads > 0}`);
    await open(name);
    assertEquals(await Promise.all(calls), ["old", "new"]);
  });

  test("an edit reaches every member of a family, also through an older pool", async () => {
    using file = await editedFile();
    const family = await file.declare(add(1), "", "actorFamily"), workers = pool(family, 1);
    const addToAll = () => Promise.all(["0", "1", "2", "3"].map((key) => family(key).add()));
    assertEquals([await addToAll(), await workers.add()], [[1, 1, 1, 1], 2]);
    await file.declare(`first() {}, ${add(10)}`, "", "actorFamily");
    assertEquals([await workers.add(), await addToAll()], [12, [22, 11, 11, 11]]);
  });

  test("an actor that an edit adds to a file that has run can be called", async () => {
    using file = await editedFile();
    const declare = (suffix: string) =>
      `actorFamily(import.meta.url, { name: NAME + "${suffix}", init() {}, on: { hi: () => "${suffix}" } })`;
    const { family } = await file.load(`export const family = ${declare("old")};`);
    for (const key of "0123") assertEquals(await family(key).hi(), "old");
    const added = await file.load(`export const family = ${declare("new")};`);
    for (const key of "0123") assertEquals(await added.family(key).hi(), "new");
  });

  test("an actor stays loaded when an edit takes its idleTimeout away", async () => {
    using file = await editedFile();
    const ref = await file.declare(add(1), "idleTimeout: 60_000");
    await ref.add();
    await file.declare(add(1));
    assertEquals([await ref.add(), await ref.add()], [2, 3]);
  });

  test("an edit may add a timer to an actor that is running", async () => {
    using file = await editedFile();
    const ref = await file.declare(add(1));
    await ref.add();
    const timer = "{ at: (state) => state === 2 ? 0 : undefined, run: (self) => self.state = 100 }";
    await file.declare(`${add(1)}, wait: (self) => self.until((state) => state === 100)`, `timers: { jump: ${timer} }`);
    assertEquals(await ref.add(), 2);
    await ref.wait();
    assertEquals(await ref.add(), 101);
  });

  test("a timer that an edit adds to others runs for members that are loaded, and for stored ones", async () => {
    using file = await editedFile();
    const path = JSON.stringify(join(file.path, "app.db"));
    const store = hasSqlite ? `store: (await import("${SQLITE}")).sqliteStore(${path})` : "store: undefined";
    const declare = (timer: string) =>
      file.declare(add(1), `${store}, timers: { never: { at() {}, run() {} }, ${timer} }`, "actorFamily");
    const family = await declare("");
    for (const key of "0123") await family(key).add();
    if (hasSqlite) await Promise.all([stop(family("0")), stop(family("1"))]);
    await declare(
      "added: { at: (state) => state || null, run(self) { self.state = 0; return gates.open(NAME + self.key); } }",
    );
    // Without a store, each thread needs a message.
    for (const ref of hasSqlite ? [family] : [family("0"), family("1")]) await start(ref);
    for (const key of "0123") await opened(file.name + key);
    await shutdown();
  });

  test("an edit to how the state is kept is refused until a shutdown, after which old refs have it", async () => {
    using file = await editedFile();
    const ref = await file.declare(add(1));
    await ref.add();
    await file.declare(add(10), "rollback: true");
    await assertRejects(() => ref.add(), ActorError, "Restart the program, or call shutdown()");
    await shutdown();
    assertEquals(await ref.add(), 10);
  });

  test("taking such an edit back finds the state", async () => {
    using file = await editedFile();
    const ref = await file.declare(add(1));
    await ref.add();
    await file.declare(add(10), "version: 2");
    await assertRejects(() => ref.add(), ActorError, "Restart the program, or call shutdown()");
    await file.declare(add(100));
    assertEquals(await ref.add(), 101);
  });

  test("a transaction that a refused edit cuts across keeps all or nothing, and lets its actors go", async () => {
    for (const edited of [0, 1]) {
      using first = await editedFile(), second = await editedFile();
      const files = [first, second], refs = [];
      for (const file of files) refs.push(await file.declare(add(1), "rollback: true"));
      const kept = await transaction(refs, async (a, b) => {
        await Promise.all([a.add(), b.add()]);
        await files[edited].declare(add(1), "rollback: true, version: 2");
      }).then(() => 1, () => 0);
      await files[edited].declare(add(1), "rollback: true");
      assertEquals([await refs[0].add(), await refs[1].add()], [kept + 1, kept + 1]);
    }
  });
});

testOnThreads(
  "an edit that the actor's thread cannot load fails calls, and the next edit finds the state",
  async () => {
    using file = await editedFile();
    const ref = await file.declare(add(1));
    await ref.add();
    await file.declare(add(1), `version: (await import("${LIBRARY}")).isActorThread ? broken : 1`);
    await assertRejects(() => ref.add(), ActorError, "broken is not defined");
    await file.declare(add(10));
    assertEquals(await ref.add(), 11);
  },
);

testOnThreads("an edit that a worker loads reaches the main thread's refs", async () => {
  using file = await editedFile();
  const ref = await file.declare(add(1));
  await ref.add();
  const url = file.save(
    `const ref = actor(import.meta.url, { name: NAME, init: () => 0, on: { other() {}, ${add(10)} } });
    export const add = () => ref.add();`,
  );
  assertEquals([await inThread(new URL(url), "add"), await ref.add()], [11, 21]);
});

Deno.test(
  "a CommonJS module that is required again, edited or not, is the same actor",
  { ignore: isDeno },
  async () => {
    await useThreads(2);
    using file = await editedFile("cjs");
    const require = createRequire(import.meta.url);
    function load(amount: number, lines: number) {
      file.write(
        `${"\n".repeat(lines)}module.exports = require(${JSON.stringify(fileURLToPath(LIBRARY))})
        .actor(__filename, { name: NAME, init: () => 0, on: { ${add(amount)} } });`,
      );
      delete require.cache[file.file];
      return require(file.file);
    }
    assertEquals([await load(1, 0).add(), await load(1, 0).add(), await load(10, 1).add()], [1, 2, 12]);
  },
);

Deno.test("two declarations of one name in one file are an error, also through a helper or a loop", async () => {
  const declaration = "actor(import.meta.url, { name: NAME, init() {}, on: {} });";
  const texts = [
    `${declaration}\n${declaration}`,
    `function make() { ${declaration} } make(); make();`,
    `for (const _ of [1, 2]) ${declaration}`,
  ];
  for (const text of texts) {
    using file = await editedFile();
    await assertRejects(() => file.load(text), ActorError, "another declaration in that file");
  }
});

Deno.test("an edit that would move the actor is refused, and names the remedy", async () => {
  using file = await editedFile();
  await file.declare(add(1));
  await assertRejects(() => file.declare(add(1), "", "actorFamily"), ActorError, "Restart the program");
  await assertRejects(() => file.declare(add(1), 'thread: "own"'), ActorError, "Restart the program");
});
