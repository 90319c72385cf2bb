// The examples of docs/coming-from-locks.md, each run with the flags that its header gives.

import { assertEquals, assertLess, assertMatch } from "@std/assert";
import { readFileSync } from "node:fs";
import { runFixture } from "../support/mod.ts";

async function run(name: string): Promise<string[]> {
  const script = new URL(`../../examples/${name}.ts`, import.meta.url);
  const [, flags] = readFileSync(script, "utf8").match(new RegExp(`^// +deno run (.+) examples/${name}\\.ts$`, "m"));
  const { code, stdout, stderr } = await runFixture(script, { denoFlags: flags.split(" ") });
  assertEquals([code, stderr], [0, ""]);
  return stdout.trimEnd().split("\n");
}

Deno.test("lazy_setup sets up once, and not before the first call", async () => {
  assertEquals(await run("lazy_setup"), [
    "set-ups before the first call: 0",
    "threads answered: 4",
    "different serials: 1",
    "set-ups: 1",
  ]);
});

Deno.test("sessions gives the defaults before a session and after it has expired", async () => {
  assertEquals(await run("sessions"), [
    "at first: guest, 0 visits",
    "signed in: Ada, 2 visits",
    "expired: guest, 0 visits",
  ]);
});

Deno.test("cache makes one query for each key, also for null", async () => {
  assertEquals(await run("cache"), ["answers: 200", "queries: 2", "ada: ada@example.com", "nobody: null"]);
});

Deno.test("multiply_then_add shows nothing between 3 and 45", async () => {
  assertEquals(await run("multiply_then_add"), ["result: 45", "values that the watchers saw: 3, 45"]);
});

Deno.test("hit_counts loses no hit and no doubling", async () => {
  assertEquals(await run("hit_counts"), [
    "each worker's own hits: 10000, 20000, 30000, 40000",
    "the main thread's own hits: 0",
    "shared hits: 100000",
    `1 doubled 40 times: ${2 ** 40}`,
  ]);
});

Deno.test("one_at_a_time mixes no entries, and leaves out the one that gave up", async () => {
  assertEquals(await run("one_at_a_time"), [
    "the impatient write had started when it gave up: false",
    "entries: 31",
    "mixed-up entries: 0",
    "last entry: slow begins, slow ends",
  ]);
});

Deno.test("background_fetch fetches once and answers meanwhile", async () => {
  assertEquals(await run("background_fetch"), [
    "rate during the fetch: 1",
    "joined for 20 ms: CallTimeoutError",
    "joined for 20 s: 1.08",
    "fetches for 10 refreshes: 1",
  ]);
});

Deno.test("transfers makes both opposite transfers, and no part of the one that is refused", async () => {
  assertEquals(await run("transfers"), ["refused: alice cannot pay 500", "alice: 80", "bob: 120"]);
});

Deno.test("deadlock reports the cycle to one caller, and the other goes on", async () => {
  const [cycle, ...others] = (await run("deadlock")).sort();
  const waiting = cycle.replace("cycle: ", "").split(" and ").sort();
  assertEquals([waiting, others], [['person("alice").greet', 'person("bob").greet'], ["fulfilled"]]);
});

Deno.test("philosophers all eat", async () => {
  assertEquals(await run("philosophers"), ["meals: 20, 20, 20, 20, 20", "uses of each fork: 40, 40, 40, 40, 40"]);
});

Deno.test("producers_consumers does each job once, with the backlog at its capacity", async () => {
  assertEquals(await run("producers_consumers"), ["jobs done: 100", "different jobs: 100", "longest backlog: 5"]);
});

Deno.test("readings keeps every reading, whatever a caller does to its copy", async () => {
  assertEquals(await run("readings"), [
    "lists out of order, by thread: 0, 0, 0",
    "readings: 600",
    "readings after a caller emptied its copy: 600",
  ]);
});

Deno.test("parallel_work gives results in order and stops early", async () => {
  const lines = await run("parallel_work");
  assertLess(Number(lines.pop().match(/: (\d+) of 1000$/)[1]), 1000);
  assertEquals(lines, [
    "range 0: 77031 takes 350 steps",
    "range 1: 156159 takes 382 steps",
    "range 2: 230631 takes 442 steps",
  ]);
});

Deno.test("rate_limiter admits exactly its limit across the server's threads", async () => {
  const [admitted, refused, threads] = await run("rate_limiter");
  assertEquals([admitted, refused], ["admitted: 100", "refused: 200"]);
  assertMatch(threads, /: [2-4]$/);
});
