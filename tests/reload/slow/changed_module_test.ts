// A deploy may change an actor's files after the program has imported them, and before the actor's thread does.

import { assertEquals, assertMatch } from "@std/assert";
import { runFixture, tempFolder } from "../../support/mod.ts";

const SCRIPT = new URL("../fixtures/deploy_script.ts", import.meta.url);
const NOTICE = /state\.mjs: .*has changed or been deleted since the program imported it.*Restart the program/;

async function deploy(...steps: string[]): Promise<{ answers: string[]; warnings: string[] }> {
  using folder = tempFolder();
  const options = { args: [folder.path, ...steps], denoFlags: ["-R", `-W=${folder.path}`] };
  const { code, stdout, stderr } = await runFixture(SCRIPT, options);
  assertEquals(code, 0, stderr);
  return { answers: stdout.trim().split("\n"), warnings: stderr.split("\n").filter(Boolean) };
}

for (
  const [when, steps, expected] of [
    ["before the first call", ["replace", "call", "call another"], ["new old", "new old"]],
    ["before a restart after a crash", ["call", "replace", "crash", "call"], ["old old", "new old"]],
    ["before a restart after a shutdown", ["call", "replace", "shutdown", "call"], ["old old", "new old"]],
    ["in a file that it imports", ["replace helper", "call"], ["old new"]],
  ]
) {
  Deno.test(`one warning says that an actor's code has changed ${when}`, async () => {
    const { answers, warnings } = await deploy(...steps);
    assertEquals([answers, warnings.length], [expected, 1]);
    assertMatch(warnings[0], NOTICE);
  });
}

Deno.test("the error for a module that can no longer be loaded says that it has changed", async () => {
  for (const step of ["delete", "delete helper", "empty"]) {
    assertMatch((await deploy(step, "call")).answers.join(), NOTICE);
  }
});

Deno.test("files that are written again with the same text are no change", async () => {
  assertEquals(await deploy("rewrite", "call"), { answers: ["old old"], warnings: [] });
});

Deno.test("a change is no matter to a thread that has loaded the old code", async () => {
  assertEquals(await deploy("call", "replace", "call"), { answers: ["old old", "old old"], warnings: [] });
});

Deno.test("an edit that the program imports itself gives no warning", async () => {
  const outcome = await deploy("replace", "reload", "call", "shutdown", "call");
  assertEquals(outcome, { answers: ["new old", "new old"], warnings: [] });
});
