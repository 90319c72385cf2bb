import { actor, counter } from "@soloist/actors";
import { assert, assertEquals, assertGreater, assertRejects, assertStringIncludes, assertThrows } from "@std/assert";
import { deadline, pooledMap } from "@std/async";
import { once } from "node:events";
import { type AddressInfo, createServer } from "node:net";
import { testOnThreads, unique } from "../../support/actors.ts";
import { inThread, isDeno, runFixture, spawnFixture, spawnThread, threadKinds } from "../../support/mod.ts";
import { tally, visit, visitBelow } from "../fixtures/owner_actors.ts";
import { clash } from "../fixtures/owner_clash_a.ts";

const actors = new URL("../fixtures/owner_actors.ts", import.meta.url);

function seen(count: number) {
  return { actor: count, view: count, counter: count };
}

function assertConsecutive(numbers: number[], count: number): void {
  assertEquals(numbers.toSorted((a, b) => a - b), Array.from({ length: count }, (_, i) => i + 1));
}

for (const kind of threadKinds) {
  testOnThreads(`four ${kind} workers that race to an actor share one init and get distinct numbers`, async () => {
    const key = await unique("owner");
    const numbers = await Promise.all(Array.from({ length: 4 }, async () => {
      await using thread = spawnThread(actors, kind);
      return await thread.run("race", key, 4, 1000);
    }));
    assertConsecutive(numbers.flat(), 4000);
    assertEquals((await counter(`${key}: inits`)).value, 1);
  });

  testOnThreads(`late and short-lived ${kind} workers see the same values, which outlive them`, async () => {
    const key = await unique("owner");
    assertEquals(await visitBelow(key, [kind]), seen(1));
    assertEquals(await visit(key), seen(2));
    assertEquals(await visitBelow(key, [kind]), seen(3));
    assertEquals(await visit(key), seen(4));
  });

  testOnThreads(`workers nested under a ${kind} worker reach the same actor and counter`, async () => {
    const key = await unique("owner");
    for (const [index, inner] of threadKinds.entries()) {
      assertEquals(await visitBelow(key, [kind, inner, kind]), seen(index + 1));
    }
    assertEquals(await visit(key), seen(threadKinds.length + 1));
  });

  Deno.test(`state outlives the ${kind} workers that raced to the first message of the process`, async () => {
    const result = await runFixture(new URL("../fixtures/owner_first_use.ts", import.meta.url), { args: [kind] });
    assertEquals(result, { code: 0, signal: null, stdout: '{"total":4000,"inits":1}\n', stderr: "" });
  });

  Deno.test(`state outlives a ${kind} worker that came first while the main thread was busy`, async () => {
    const result = await runFixture(new URL("../fixtures/owner_busy_main.ts", import.meta.url), { args: [kind] });
    assertEquals(result, { code: 0, signal: null, stdout: `${JSON.stringify(seen(2))}\n`, stderr: "" });
  });
}

testOnThreads("Piscina's workers reach the same actor and counter, which outlive the pool", async () => {
  const { Piscina } = await import("piscina");
  const key = await unique("owner");
  const pool = new Piscina({ filename: actors.href, minThreads: 2, maxThreads: 2 });
  try {
    const visits = await Promise.all(Array.from({ length: 50 }, () => pool.run(key)));
    assertConsecutive(visits.map((one) => one.actor), 50);
    assertConsecutive(visits.map((one) => one.counter), 50);
  } finally {
    await pool.destroy();
  }
  assertEquals(await visit(key), seen(51));
});

testOnThreads("every string is a key of its own, and means the same member on every thread", async () => {
  const keys = ["", " ", "a", "A", "a\0", "a/b", "__proto__", "\ud800", "\ud801", "é", "e\u0301", "k".repeat(100_000)];
  await using thread = spawnThread(actors);
  for (const key of keys) {
    assert(await tally(key).key() === key);
    assertEquals(await tally(key).add(), 1);
    assertEquals((await thread.run("visit", key)).actor, 2);
  }
});

Deno.test("a second definition of a name on one thread is an error that names both modules", () => {
  const { message } = assertThrows(
    () => actor(import.meta.url, { name: "owner.clash", init: () => 0, on: {} }),
    Error,
    "owner.clash",
  );
  assertStringIncludes(message, "owner_clash_a");
  assertStringIncludes(message, "one_owner_test");
});

testOnThreads("a second definition on another thread is refused, naming both modules, and harms nobody", async () => {
  assertEquals(await clash.who(), "a");
  const other = new URL("../fixtures/owner_clash_b.ts", import.meta.url);
  const { message } = await assertRejects(() => inThread(other, "who"), Error, "owner.clash");
  assertStringIncludes(message, "owner_clash_a");
  assertStringIncludes(message, "owner_clash_b");
  assertEquals(await clash.who(), "a");
});

const noImport = new URL("../fixtures/owner_no_import.ts", import.meta.url);

Deno.test("on Node, workers that cannot share a name cause one warning with the remedy", {
  ignore: isDeno,
}, async () => {
  const { code, stdout, stderr } = await runFixture(noImport, { args: ["left", "left", "left"] });
  assertEquals([code, JSON.parse(stdout)], [0, [1, 1, 1, 2, 2, 2]]);
  assertEquals(stderr.trim().split("\n").length, 1, stderr);
  for (const part of ["owner.left", 'import "@soloist/actors"', "main thread"]) assertStringIncludes(stderr, part);
});

Deno.test("on Node, workers that cannot share cause no warning while their names differ", {
  ignore: isDeno,
}, async () => {
  const result = await runFixture(noImport, { args: ["left", "right"] });
  assertEquals(result, { code: 0, signal: null, stdout: "[1,1,2,2]\n", stderr: "" });
});

Deno.test("on Deno, workers share even if the main thread never imported the library", {
  ignore: !isDeno,
}, async () => {
  const result = await runFixture(noImport, { args: ["left", "left"] });
  assertEquals(result, { code: 0, signal: null, stdout: "[1,2,3,4]\n", stderr: "" });
});

/** With port 0, each thread of `deno serve --parallel` would get a port of its own. */
async function freePort(): Promise<number> {
  const probe = createServer().listen(0, "127.0.0.1");
  await once(probe, "listening");
  const { port } = probe.address() as AddressInfo;
  await once(probe.close(), "close");
  return port;
}

Deno.test("under deno serve --parallel, requests get distinct consecutive numbers and SIGTERM ends the server", {
  ignore: !isDeno,
}, async () => {
  const port = await freePort();
  await using server = spawnFixture(new URL("../fixtures/owner_server.ts", import.meta.url), {
    denoCommand: "serve",
    denoFlags: ["-R", "--parallel", "--host=127.0.0.1", `--port=${port}`],
    env: { DENO_JOBS: "4" },
  });
  await server.waitFor(/Listening/, "stderr");
  async function get(path: string) {
    return (await fetch(`http://127.0.0.1:${port}/${path}`)).json();
  }

  const numbers: number[] = [];
  const threads = new Set<string>();
  // The kernel picks a thread for each connection, and the first thread may listen well before the others.
  for (let round = 0; round < 50 && threads.size < 4; round++) {
    for await (const reply of pooledMap(20, new Array(100).fill("?count=40"), get)) {
      numbers.push(...reply.numbers);
      threads.add(reply.thread);
    }
  }
  assertGreater(threads.size, 1);
  assertConsecutive(numbers, numbers.length);
  assertEquals(await get("inits"), 1);

  const { code, signal } = await deadline(server.kill("SIGTERM"), 10_000);
  assert(code === 0 || code === 143 || signal === "SIGTERM", `ended with ${code ?? signal}`);
});
