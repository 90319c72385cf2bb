import { assertEquals } from "@std/assert";
import { runFixture } from "../support/mod.ts";

const script = new URL("./fixtures/clock_script.ts", import.meta.url);

for (const tool of ["FakeTime", "node:test"]) {
  Deno.test(`under the fake timers of ${tool}, all waits end, and expiry follows them with threads: 0`, async () => {
    await Promise.all(["before", "after"].map(async (when) => {
      const { code, stdout, stderr } = await runFixture(script, { args: [tool, when], denoFlags: ["-A"] });
      assertEquals({ when, code, stdout }, { when, code: 0, stdout: "done\n" }, stderr);
    }));
  });
}
