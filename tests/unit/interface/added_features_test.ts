import { assertEquals, assertStringIncludes, assertThrows } from "@std/assert";
import { readFileSync } from "node:fs";
import { defineOperation, FIRST_HANDLER, STOP } from "../../../src/actor/operations.ts";
import { runFixture } from "../../support/mod.ts";

for (const threads of [2, 0]) {
  Deno.test(`features add an option, a follower, an operation and context by the interface alone (threads: ${threads})`, async () => {
    const script = new URL("./fixtures/added_features.ts", import.meta.url);
    const { code, stdout, stderr } = await runFixture(script, { args: [String(threads)] });
    assertEquals([code, stderr], [0, ""]);
    assertEquals(JSON.parse(stdout), {
      seen: ["waits for the threads", null, "tell", "chain", "other thread", "same thread", "transaction"],
      kept: 7,
      afterRestart: 0,
    });
  });
}

Deno.test("an operation cannot take a number that is in use, or that of a handler", () => {
  for (const number of [STOP, FIRST_HANDLER]) assertThrows(() => defineOperation(number, { name: "x" }), RangeError);
});

Deno.test("the feature in the architecture page is the one that is tested", () => {
  const read = (path) => readFileSync(new URL(path, import.meta.url), "utf8");
  const feature = read("./fixtures/change_count.ts").replaceAll("../../../../src/", "../../");
  assertStringIncludes(read("../../../docs/architecture.md"), feature);
});
