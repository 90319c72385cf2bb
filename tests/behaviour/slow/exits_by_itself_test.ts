import { assert, assertEquals, assertStringIncludes } from "@std/assert";
import { inBothModes } from "../../support/actors.ts";
import { runFixture } from "../../support/mod.ts";
import { clerk } from "../fixtures/exits_actors.ts";

function run(scenario: string, threads: number) {
  return runFixture(new URL("../fixtures/exits_script.ts", import.meta.url), {
    args: [scenario, String(threads)],
  });
}

async function assertPrintsAndExits(scenario: string, threads: number, stdout: string, stderr = ""): Promise<void> {
  assertEquals(await run(scenario, threads), { code: 0, signal: null, stdout, stderr });
}

// With `threads: 0` they are the calling thread's own timers, and do.
Deno.test("timers inside an idle actor do not keep the process alive, even ones that send", async () => {
  await assertPrintsAndExits("timers", 2, "started\n");
});

Deno.test("the process exits quietly while an actor's timer blocks its thread", async () => {
  await assertPrintsAndExits("blocked", 2, "");
});

Deno.test("a worker whose last act is a tell ends by itself, once the tell is handled", async () => {
  await assertPrintsAndExits("worker", 2, "late\nended\n");
});

Deno.test("all that a handler prints reaches stdout and stderr before the process exits", async () => {
  const lines = Array.from({ length: 2000 }, (_, line) => `line ${line}\n`);
  await assertPrintsAndExits("lines", 2, lines.join(""), "to stderr\n");
});

inBothModes((test, threads) => {
  test("a script that makes 50 calls and cleans nothing up exits with code 0", async () => {
    await assertPrintsAndExits("idle", threads, "50 50\n");
  });

  test("a slow call that is the only pending work completes before the process exits", async () => {
    await assertPrintsAndExits("call", threads, "late\nsaid\n");
  });

  test("a slow tell that is the only pending work completes before the process exits", async () => {
    await assertPrintsAndExits("tell", threads, "late\n");
  });

  test("a tell or a dropped call from one actor to another keeps the process alive", async () => {
    await assertPrintsAndExits("relay", threads, "arrived\n");
  });

  test("a last tell that fails is printed, with its actor, before the process exits", async () => {
    const { code, stderr } = await run("failure", threads);
    assertEquals(code, 0, stderr);
    assertStringIncludes(stderr, "nobody is waiting for this");
    assertStringIncludes(stderr, "exits.clerk");
  });

  test("an open changes loop keeps the process alive until it is left", async () => {
    await assertPrintsAndExits("changes", threads, "3\n");
  });

  test("the caller's timers fire during an unbroken loop of calls", async () => {
    const member = clerk("busy");
    await member.add();
    let ticks = 0;
    const timer = setInterval(() => ticks++, 1);
    for (const giveUp = Date.now() + 10_000; ticks < 20 && Date.now() < giveUp;) await member.add();
    clearInterval(timer);
    assert(ticks >= 20, `the timer fired ${ticks} times`);
  });
});
