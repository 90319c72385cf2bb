// An actor's thread ends as a Worker does, by running its `exit` listeners.

import { assertEquals, assertStringIncludes } from "@std/assert";
import { runFixture } from "../../support/mod.ts";

const SCRIPT = new URL("../../support/fixtures/exit_listeners.ts", import.meta.url);

async function printed(listeners: string, ending: string): Promise<string[]> {
  const { code, stdout, stderr } = await runFixture(SCRIPT, { args: [listeners, ending] });
  assertEquals([code, stderr], [0, ""]);
  return stdout.trim().split("\n");
}

for (const ending of ["nothing", "exit", "stop"]) {
  Deno.test(`each thread's exit listeners run once, and nothing is reported (ending: ${ending})`, async () => {
    assertEquals(await printed("quick", ending), ["quick flushed"]);
  });
}

Deno.test("exit listeners have run when a shutdown resolves", async () => {
  assertEquals(await printed("quick", "shutdown"), ["quick flushed", "shut down"]);
});

Deno.test("the process waits for a slow exit listener", async () => {
  assertEquals(await printed("slow,quick", "nothing"), ["quick flushed", "slow flushed"]);
});

Deno.test("a shutdown waits for a slow exit listener", async () => {
  assertEquals(await printed("slow", "shutdown"), ["slow flushed", "shut down"]);
});

Deno.test("a blocked thread keeps neither the process nor another thread's listeners waiting", async () => {
  assertEquals(await printed("quick,blocked", "nothing"), ["quick flushed"]);
  assertEquals(await printed("quick,blocked", "shutdown"), ["quick flushed", "shut down"]);
});

Deno.test("a thread that has crashed does not run its listeners again", async () => {
  assertEquals(await printed("crash,quick", "nothing"), [
    "crashed flushed",
    "reported ActorCrashedError",
    "quick flushed",
  ]);
});

Deno.test("an exit listener that throws is printed, and the process ends well", async () => {
  for (const ending of ["nothing", "shutdown"]) {
    const { code, stderr } = await runFixture(SCRIPT, { args: ["throwing", ending] });
    assertEquals(code, 0);
    assertStringIncludes(stderr, "cannot flush");
  }
});
