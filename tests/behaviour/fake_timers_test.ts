import { assertEquals } from "@std/assert";
import { runFixture } from "../support/mod.ts";

const script = new URL("../support/fixtures/clock_script.ts", import.meta.url);

// The other orders, and the fake timers of Vitest and Jest, are in tests/frameworks.
for (const [tool, when] of [["FakeTime", "after"], ["node:test", "before"]]) {
  Deno.test(`under the fake timers of ${tool}, all waits end, and expiry follows them with threads: 0`, async () => {
    const { code, stdout, stderr } = await runFixture(script, { args: [tool, when], denoFlags: ["-A"] });
    assertEquals({ code, stdout }, { code: 0, stdout: "done\n" }, stderr);
  });
}
